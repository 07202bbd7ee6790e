name: Insensitivity of a loss system, Erlang service
description: >-
  Without places to wait, Erlang B holds for any law of service; here on the chain of all its
  phases.
parameters: {lam: 2, b: 1, a: lam*b}
queue:
  arrivals: {law: exponential, rate: lam}
  service: {law: erlang, mean: b, phases: 3}
  channels: 3
  waiting_places: 0
claims:
  - measure: loss_probability
    formula: (a^3/6)/(1 + a + a^2/2 + a^3/6)
