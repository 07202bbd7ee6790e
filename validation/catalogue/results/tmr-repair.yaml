name: 2 out of 3 with repair
description: >-
  Constant rates, a perfect voter and one repairer.
parameters: {lam: 0.01, mu: 0.1}
crews:
  fitters: {size: 1}
parts:
  unit:
    count: 3
    life: {law: exponential, rate: lam}
    repair: {law: exponential, rate: mu}
    crew: fitters
blocks:
  system: {vote: [unit], need: 2}
top: system
claims:
  - measure: mttf
    formula: (5*lam + mu)/(6*lam^2)
