name: Duplex with imperfect detection
description: >-
  A first failure is detected with the chance c, and otherwise fails the system.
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
    formula: (lam + mu + 2*lam*c)/(2*lam*(lam + mu*(1 - c)))
