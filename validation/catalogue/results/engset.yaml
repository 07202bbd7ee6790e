name: Engset
description: >-
  Five sources, two channels and no place to wait. The share of calls lost is the share of time
  that four sources would keep both channels busy.
parameters: {lam: 0.3, mu: 1, a: lam/mu}
queue:
  arrivals: {law: exponential, rate: lam}
  service: {law: exponential, rate: mu}
  channels: 2
  waiting_places: 0
  sources: 5
claims:
  - measure: loss_probability
    formula: 6*a^2/(1 + 4*a + 6*a^2)
