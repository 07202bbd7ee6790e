name: TMR with transient faults
description: >-
  A channel hit by a transient (rate nu) recovers at the rate mu; a permanent fault (rate lam)
  stays. A fault in a second channel fails the system.
parameters: {lam: 0.01, mu: 0.1, nu: 0.02, f: lam + nu, out: mu + lam + 2*f}
chain:
  start: three
  down: [failed]
  transitions:
    - {from: three, to: upset, rate: 3*nu}
    - {from: three, to: two, rate: 3*lam}
    - {from: upset, to: three, rate: mu}
    - {from: upset, to: two, rate: lam}
    - {from: upset, to: failed, rate: 2*f}
    - {from: two, to: failed, rate: 2*f}
claims:
  - measure: mttf
    formula: (out + 3*nu + 3*lam*(out + nu)/(2*f))/(3*(f*out - nu*mu))
