name: One channel with a limited line
description: >-
  Poisson arrivals and exponential service, with m places to wait.
parameters: {lam: 0.8, mu: 1, m: 3, rho: lam/mu}
queue:
  arrivals: {law: exponential, rate: lam}
  service: {law: exponential, rate: mu}
  waiting_places: m
claims:
  - measure: loss_probability
    formula: (1 - rho)*rho^(m + 1)/(1 - rho^(m + 2))
