name: Hot pair with a common cause
description: >-
  The share beta of each part's failures strikes both. No repair.
parameters: {lam: 0.01, beta: 0.1}
parts:
  unit:
    count: 2
    life: {law: exponential, rate: lam}
blocks:
  system: {parallel: [unit]}
top: system
common_causes:
  shared: {beta: beta, parts: [unit]}
claims:
  - measure: mttf
    formula: 2/lam - 1/((2 - beta)*lam)
