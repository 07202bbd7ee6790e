name: Hot pair, one repairer
description: >-
  Constant rates; repair goes on until both parts are down, and after.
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
