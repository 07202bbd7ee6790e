name: Adding the lives of a hot pair
description: >-
  The spare ages too, so the second life is not a whole one. The sum is right for a cold pair.
parameters: {lam: 0.01}
parts:
  unit:
    count: 2
    life: {law: exponential, rate: lam}
blocks:
  system: {parallel: [unit]}
top: system
claims:
  - measure: mttf
    formula: 1/lam + 1/lam
