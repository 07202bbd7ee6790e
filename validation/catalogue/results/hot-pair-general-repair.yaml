name: Hot pair with a fixed repair time
description: >-
  With g the chance that a repair ends before the other part fails, the MTTF is 1/lam +
  1/(2*lam*(1 - g)) for any repair law.
parameters: {lam: 0.01, mttr: 20, g: exp(-lam*mttr)}
chain:
  start: both
  down: [none]
  transitions:
    - {from: both, to: one, rate: 2*lam}
    - {from: one, to: both, after: {law: fixed, value: mttr}}
    - {from: one, to: none, rate: lam}
claims:
  - measure: mttf
    formula: 1/lam + 1/(2*lam*(1 - g))
