name: Weibull parts in series
description: >-
  Independent parts of one shape, without repair. The weakest link is again Weibull.
parameters: {eta: 100, beta: 1.5, n: 3}
parts:
  unit:
    count: n
    life: {law: weibull, scale: eta, shape: beta}
blocks:
  system: {series: [unit]}
top: system
claims:
  - measure: reliability
    formula: exp(-n*(t/eta)^beta)
    over: {t: [1, 40]}
