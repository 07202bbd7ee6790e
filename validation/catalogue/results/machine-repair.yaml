name: The machine repair problem
description: >-
  Three machines with constant failure rates wait for one repairer.
parameters: {lam: 0.3, mu: 1, a: lam/mu}
queue:
  arrivals: {law: exponential, rate: lam}
  service: {law: exponential, rate: mu}
  sources: 3
claims:
  - measure: state_probability[0]
    formula: 1/(1 + 3*a + 6*a^2 + 6*a^3)
