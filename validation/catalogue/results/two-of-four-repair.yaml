name: 2 out of 4, a repairer for each
description: >-
  Constant rates and independent repair, so the number down is binomial.
parameters: {lam: 0.01, mu: 0.1, q: lam/(lam + mu)}
parts:
  unit:
    count: 4
    life: {law: exponential, rate: lam}
    repair: {law: exponential, rate: mu}
blocks:
  system: {vote: [unit], need: 2}
top: system
claims:
  - measure: unavailability
    formula: 4*q^3*(1 - q) + q^4
