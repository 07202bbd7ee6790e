name: Erlang B
description: >-
  Poisson arrivals, three channels and no place to wait.
parameters: {lam: 2, mu: 1, a: lam/mu}
queue:
  arrivals: {law: exponential, rate: lam}
  service: {law: exponential, rate: mu}
  channels: 3
  waiting_places: 0
claims:
  - measure: loss_probability
    formula: (a^3/6)/(1 + a + a^2/2 + a^3/6)
