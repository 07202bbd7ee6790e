name: Duplex with transient faults
description: >-
  Permanent faults come at the rate lam and transient ones at nu. Either is detected with the
  chance c; a detected transient does no harm. A lone channel fails by either kind. No repair.
parameters: {lam: 0.01, nu: 0.05, c: 0.9}
chain:
  start: two
  down: [failed]
  transitions:
    - {from: two, to: one, rate: 2*lam*c}
    - {from: two, to: failed, rate: 2*(lam + nu)*(1 - c)}
    - {from: one, to: failed, rate: lam + nu}
claims:
  - measure: mttf
    formula: (1 + 2*lam*c/(lam + nu))/(2*(lam + nu*(1 - c)))
