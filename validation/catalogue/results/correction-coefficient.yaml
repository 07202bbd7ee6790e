name: The correction coefficient of Abramov and Lenshin
description: >-
  For one channel with room to wait and Erlang service, P(1)/P(0) = rho/c. With one place to wait,
  that and the balance of flows fix P(0).
parameters: {rho: 0.8, K: 4, c: rho/((1 + rho/K)^K - 1)}
queue:
  arrivals: {law: exponential, rate: rho}
  service: {law: erlang, mean: 1, phases: K}
  waiting_places: 1
claims:
  - measure: state_probability[0]
    formula: 1/(1 + rho + rho^2/c)
