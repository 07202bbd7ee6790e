name: Repaired series that stops when down
description: >-
  Nothing ages while the system is down, so only one part is down at a time.
parameters: {a: 0.01, b: 0.02, mu: 0.1, nu: 0.4}
parts:
  first:
    life: {law: exponential, rate: a}
    repair: {law: exponential, rate: mu}
  second:
    life: {law: exponential, rate: b}
    repair: {law: exponential, rate: nu}
blocks:
  system: {series: [first, second]}
top: system
idle_when_down: true
claims:
  - measure: availability
    formula: 1/(1 + a/mu + b/nu)
