name: 3 out of 5
description: >-
  Constant failure rates and no repair. The mean stays in the states with 5, 4 and 3 parts add up.
parameters: {lam: 0.01}
parts:
  unit:
    count: 5
    life: {law: exponential, rate: lam}
blocks:
  system: {vote: [unit], need: 3}
top: system
claims:
  - measure: mttf
    formula: (1/3 + 1/4 + 1/5)/lam
