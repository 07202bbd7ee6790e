name: Insensitivity of a loss system, lognormal service
description: >-
  Without places to wait, Erlang B holds for any law of service.
parameters: {lam: 2, b: 1, cv: 1.5, a: lam*b}
queue:
  arrivals: {law: exponential, rate: lam}
  service: {law: lognormal, mean: b, cv: cv}
  channels: 3
  waiting_places: 0
claims:
  - measure: loss_probability
    formula: (a^3/6)/(1 + a + a^2/2 + a^3/6)
