name: The engineer's rule for a hot pair
description: >-
  One repairer, who is much faster than the failures.
parameters: {lam: 0.002, mu: 0.1}
crews:
  fitters: {size: 1}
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
    formula: 2*(lam/mu)^2
    tolerance: 0.05
    over: {lam: [1e-6, 2e-3]}
