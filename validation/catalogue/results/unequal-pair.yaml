name: Two unequal parts in parallel
description: >-
  Constant failure rates and no repair.
parameters: {a: 0.01, b: 0.02}
parts:
  first:
    life: {law: exponential, rate: a}
  second:
    life: {law: exponential, rate: b}
blocks:
  system: {parallel: [first, second]}
top: system
claims:
  - measure: mttf
    formula: 1/a + 1/b - 1/(a + b)
