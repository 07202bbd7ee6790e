name: Sliding standby
description: >-
  Any of m cold spares can replace any of k working parts. No repair.
parameters: {lam: 0.01, k: 3, m: 2}
parts:
  unit:
    count: k + m
    life: {law: exponential, rate: lam}
    dormancy: 0
blocks:
  system: {standby: [unit], need: k}
top: system
claims:
  - measure: mttf
    formula: (m + 1)/(k*lam)
