name: A constant failure rate for TMR
description: >-
  A redundant system has no constant rate, so exp(-t/MTTF) is far off for short missions.
parameters: {lam: 0.01}
parts:
  unit:
    count: 3
    life: {law: exponential, rate: lam}
blocks:
  system: {vote: [unit], need: 2}
top: system
claims:
  - measure: reliability
    formula: exp(-6*lam*t/5)
    tolerance: 0.1
    over: {t: [1, 30]}
