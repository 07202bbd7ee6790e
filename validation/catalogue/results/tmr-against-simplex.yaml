name: TMR against simplex
description: >-
  Without repair, TMR is more reliable than one part only up to the time log(2)/lam, where both
  stand at one half.
parameters: {lam: 0.01}
parts:
  unit:
    count: 3
    life: {law: exponential, rate: lam}
blocks:
  system: {vote: [unit], need: 2}
top: system
claims:
  - measure: reliability
    formula: 1/2
    at: log(2)/lam
