name: Squaring the unavailability with one repairer
description: >-
  Parts that share a repairer are not independent; the square is about half the truth.
parameters: {lam: 0.01, mu: 0.1}
crews:
  fitters: {size: 1}
parts:
  unit:
    count: 2
    life: {law: exponential, rate: lam}
    repair: {law: exponential, rate: mu}
    crew: fitters
blocks:
  system: {parallel: [unit]}
top: system
claims:
  - measure: unavailability
    formula: (lam/(lam + mu))^2
