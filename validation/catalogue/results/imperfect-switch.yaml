name: Cold pair with an imperfect switch
description: >-
  The spare takes over with the chance c. No repair.
parameters: {lam: 0.01, c: 0.9}
parts:
  unit:
    count: 2
    life: {law: exponential, rate: lam}
    dormancy: 0
    start_failure: 1 - c
blocks:
  system: {standby: [unit]}
top: system
claims:
  - measure: mttf
    formula: (1 + c)/lam
  - measure: reliability
    formula: (1 + c*lam*t)*exp(-lam*t)
    over: {t: [1, 100]}
