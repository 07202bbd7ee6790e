name: PFDavg of 1oo2
description: >-
  Either of two independent channels trips. Failures stay hidden until a perfect proof test, every
  T, which restores all channels at once. x is the rate times the interval.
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
    formula: (lam*T)^2/3
    tolerance: 0.1
    over: {x: [1e-5, 0.12]}
  - measure: unavailability
    formula: 1 - 2*(1 - exp(-x))/x + (1 - exp(-2*x))/(2*x)
