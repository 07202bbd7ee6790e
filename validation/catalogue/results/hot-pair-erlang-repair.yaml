name: Hot pair with an Erlang repair time
description: >-
  Built from parts and a crew. With g the chance that a repair ends before the other part fails,
  the MTTF is 1/lam + 1/(2*lam*(1 - g)).
parameters: {lam: 0.01, mttr: 20, K: 3, g: (1 + lam*mttr/K)^(-K)}
crews:
  fitters: {size: 1}
parts:
  unit:
    count: 2
    life: {law: exponential, rate: lam}
    repair: {law: erlang, mean: mttr, phases: K}
    crew: fitters
blocks:
  system: {parallel: [unit]}
top: system
claims:
  - measure: mttf
    formula: 1/lam + 1/(2*lam*(1 - g))
