name: Cold pair with a gamma repair time
description: >-
  With g the chance that a repair ends before the other part fails, the MTTF is 1/lam + 1/(lam*(1
  - g)) for any repair law.
parameters: {lam: 0.01, mttr: 20, K: 2.5, g: (1 + lam*mttr/K)^(-K)}
chain:
  start: both
  down: [none]
  transitions:
    - {from: both, to: one, rate: lam}
    - {from: one, to: both, after: {law: gamma, mean: mttr, shape: K}}
    - {from: one, to: none, rate: lam}
claims:
  - measure: mttf
    formula: 1/lam + 1/(lam*(1 - g))
