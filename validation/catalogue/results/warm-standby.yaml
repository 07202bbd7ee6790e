name: Warm standby
description: >-
  The spare fails at d times the rate while it waits. A perfect switch, and no repair.
parameters: {lam: 0.01, d: 0.3}
parts:
  unit:
    count: 2
    life: {law: exponential, rate: lam}
    dormancy: d
blocks:
  system: {standby: [unit]}
top: system
claims:
  - measure: mttf
    formula: 1/lam + 1/(lam*(1 + d))
  - measure: reliability
    formula: exp(-lam*t)*(1 + (1 - exp(-d*lam*t))/d)
    over: {t: [1, 100]}
