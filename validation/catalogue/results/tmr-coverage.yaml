name: TMR with imperfect detection
description: >-
  A first failure is masked with the chance c, and then repaired by one repairer.
parameters: {lam: 0.01, mu: 0.1, c: 0.9}
chain:
  start: three
  down: [failed]
  transitions:
    - {from: three, to: two, rate: 3*lam*c}
    - {from: three, to: failed, rate: 3*lam*(1 - c)}
    - {from: two, to: three, rate: mu}
    - {from: two, to: failed, rate: 2*lam}
claims:
  - measure: mttf
    formula: (2*lam + mu + 3*lam*c)/(3*lam*(2*lam + mu*(1 - c)))
