name: Erlang C
description: >-
  Poisson arrivals, three exponential channels and an unlimited line, with a below 3.
parameters: {lam: 2, mu: 1, a: lam/mu}
queue:
  arrivals: {law: exponential, rate: lam}
  service: {law: exponential, rate: mu}
  channels: 3
claims:
  - measure: wait_probability
    formula: (a^3/(2*(3 - a)))/(1 + a + a^2/2 + a^3/(2*(3 - a)))
