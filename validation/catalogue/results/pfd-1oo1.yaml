name: PFDavg of 1oo1
description: >-
  One channel. Failures stay hidden until a perfect proof test, every T, which restores all
  channels at once. x is the rate times the interval.
parameters: {x: 0.05, T: 8760, lam: x/T}
parts:
  channel:
    life: {law: exponential, rate: lam}
    hidden: true
top: channel
inspections:
  proof_test: {every: T, parts: [channel], restores: true}
claims:
  - measure: unavailability
    formula: lam*T/2
    tolerance: 0.1
    over: {x: [1e-5, 0.28]}
  - measure: unavailability
    formula: 1 - (1 - exp(-x))/x
