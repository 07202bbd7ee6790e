name: Hot pair, two repairers
description: >-
  Constant rates; neither part ever waits for repair.
parameters: {lam: 0.01, mu: 0.1}
crews:
  fitters: {size: 2}
parts:
  unit:
    count: 2
    life: {law: exponential, rate: lam}
    repair: {law: exponential, rate: mu}
    crew: fitters
blocks:
  system: {parallel: [unit]}
top: system
claims:
  - measure: unavailability
    formula: (lam/(lam + mu))^2
  - measure: mdt
    formula: 1/(2*mu)
