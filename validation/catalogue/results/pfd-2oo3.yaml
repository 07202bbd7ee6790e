name: PFDavg of 2oo3
description: >-
  Two of three independent channels must trip. Failures stay hidden until a perfect proof test,
  every T, which restores all channels at once. x is the rate times the interval.
parameters: {x: 0.05, T: 8760, lam: x/T}
parts:
  channel:
    count: 3
    life: {law: exponential, rate: lam}
    hidden: true
blocks:
  system: {vote: [channel], need: 2}
top: system
inspections:
  proof_test: {every: T, parts: [channel], restores: true}
claims:
  - measure: unavailability
    formula: (lam*T)^2
    tolerance: 0.1
    over: {x: [1e-5, 0.075]}
  - measure: unavailability
    formula: 1 - 3*(1 - exp(-2*x))/(2*x) + 2*(1 - exp(-3*x))/(3*x)
