name: Hot spares
description: >-
  Constant failure rates and no repair. Any one of n parts is enough.
parameters: {lam: 0.01, n: 3}
parts:
  unit:
    count: n
    life: {law: exponential, rate: lam}
blocks:
  system: {parallel: [unit]}
top: system
claims:
  - measure: reliability
    formula: 1 - (1 - exp(-lam*t))^n
    over: {t: [1, 100]}
