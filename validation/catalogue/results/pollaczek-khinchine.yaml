name: Pollaczek-Khinchine
description: >-
  Poisson arrivals, one channel and an unlimited line. Only the mean and the variance of service
  matter.
parameters: {lam: 0.6, b: 1, K: 4, rho: lam*b}
queue:
  arrivals: {law: exponential, rate: lam}
  service: {law: gamma, mean: b, shape: K}
claims:
  - measure: waiting_time
    formula: rho*b*(1 + 1/K)/(2*(1 - rho))
