name: PFDavg of 1oo2 as a product
description: >-
  Multiplying two averages misses that both channels are oldest together, and gives a quarter too
  little. Failures stay hidden until a perfect proof test, every T, which restores all channels at
  once. x is the rate times the interval.
parameters: {x: 0.05, T: 8760, lam: x/T}
parts:
  channel:
    count: 2
    life: {law: exponential, rate: lam}
    hidden: true
blocks:
  system: {vote: [channel], need: 1}
top: system
inspections:
  proof_test: {every: T, parts: [channel], restores: true}
claims:
  - measure: unavailability
    formula: (lam*T/2)^2
    tolerance: 0.1
    over: {x: [1e-5, 0.12]}
