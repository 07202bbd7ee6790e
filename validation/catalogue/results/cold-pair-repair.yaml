name: Cold pair with repair
description: >-
  The spare does not age, the switch is perfect, and there is one repairer.
parameters: {lam: 0.01, mu: 0.1}
crews:
  fitters: {size: 1}
parts:
  unit:
    count: 2
    life: {law: exponential, rate: lam}
    repair: {law: exponential, rate: mu}
    crew: fitters
    dormancy: 0
blocks:
  system: {standby: [unit]}
top: system
claims:
  - measure: mttf
    formula: (2*lam + mu)/lam^2
