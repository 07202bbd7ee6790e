name: Ignoring imperfect detection
description: >-
  With fast repair, the few undetected failures decide the MTTF.
parameters: {lam: 0.01, mu: 0.1, c: 0.9}
chain:
  start: two
  down: [failed]
  transitions:
    - {from: two, to: one, rate: 2*lam*c}
    - {from: two, to: failed, rate: 2*lam*(1 - c)}
    - {from: one, to: two, rate: mu}
    - {from: one, to: failed, rate: lam}
claims:
  - measure: mttf
    formula: (3*lam + mu)/(2*lam^2)
    tolerance: 0.1
    over: {c: [0.9, 0.999]}
