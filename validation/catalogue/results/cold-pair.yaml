name: Cold pair
description: >-
  The spare does not age, the switch is perfect, and nothing is repaired.
parameters: {lam: 0.01}
parts:
  unit:
    count: 2
    life: {law: exponential, rate: lam}
    dormancy: 0
blocks:
  system: {standby: [unit]}
top: system
claims:
  - measure: reliability
    formula: (1 + lam*t)*exp(-lam*t)
    over: {t: [1, 100]}
