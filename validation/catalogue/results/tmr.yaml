name: Triple modular redundancy
description: >-
  Constant failure rates and no repair. The voter is perfect. The MTTF is 5/6 of that of a single
  part.
parameters: {lam: 0.01}
parts:
  unit:
    count: 3
    life: {law: exponential, rate: lam}
blocks:
  system: {vote: [unit], need: 2}
top: system
claims:
  - measure: mttf
    formula: 5/(6*lam)
  - measure: reliability
    formula: 3*exp(-2*lam*t) - 2*exp(-3*lam*t)
    over: {t: [1, 100]}
