name: Parts in series
description: >-
  Constant failure rates and no repair. The rates add up.
parameters: {a: 0.01, b: 0.02, c: 0.005}
parts:
  first:
    life: {law: exponential, rate: a}
  second:
    life: {law: exponential, rate: b}
  third:
    life: {law: exponential, rate: c}
blocks:
  system: {series: [first, second, third]}
top: system
claims:
  - measure: mttf
    formula: 1/(a + b + c)
