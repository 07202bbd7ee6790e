name: Cold standby
description: >-
  Spares do not age, the switch is perfect, and nothing is repaired.
parameters: {lam: 0.01, n: 3}
parts:
  unit:
    count: n
    life: {law: exponential, rate: lam}
    dormancy: 0
blocks:
  system: {standby: [unit]}
top: system
claims:
  - measure: mttf
    formula: n/lam
