name: TMR that falls back to simplex
description: >-
  At the first failure one sound part is dropped too, and the last works alone. No repair.
parameters: {lam: 0.01}
chain:
  start: three
  down: [failed]
  transitions:
    - {from: three, to: one, rate: 3*lam}
    - {from: one, to: failed, rate: lam}
claims:
  - measure: reliability
    formula: 3/2*exp(-lam*t) - 1/2*exp(-3*lam*t)
    over: {t: [1, 100]}
