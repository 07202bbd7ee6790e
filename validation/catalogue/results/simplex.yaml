name: One repaired part
description: >-
  Constant rates of failure and repair; the part starts new.
parameters: {lam: 0.01, mu: 0.1}
parts:
  unit:
    life: {law: exponential, rate: lam}
    repair: {law: exponential, rate: mu}
top: unit
claims:
  - measure: unavailability
    formula: lam/(lam + mu)
  - measure: point_availability
    formula: mu/(lam + mu) + lam/(lam + mu)*exp(-(lam + mu)*t)
    over: {t: [1, 20]}
