name: The correction coefficient on the whole chain
description: >-
  The coefficient is exact for P(1)/P(0) alone. Applied to every state, it overstates the losses.
parameters: {rho: 0.8, K: 4, c: rho/((1 + rho/K)^K - 1), r: rho/c}
queue:
  arrivals: {law: exponential, rate: rho}
  service: {law: erlang, mean: 1, phases: K}
  waiting_places: 1
claims:
  - measure: loss_probability
    formula: r^2/(1 + r + r^2)
    tolerance: 0.05
    over: {rho: [0.1, 1.5]}
