name: One part with general laws
description: >-
  In the long run only the means of life and repair matter.
parameters: {life: 100, shape: 2, mttr: 10, cv: 0.5}
parts:
  unit:
    life: {law: weibull, mean: life, shape: shape}
    repair: {law: lognormal, mean: mttr, cv: cv}
top: unit
claims:
  - measure: availability
    formula: life/(life + mttr)
