name: Load-sharing pair
description: >-
  When one part has failed, the other fails k times as fast. No repair.
parameters: {lam: 0.01, k: 3}
parts:
  left:
    life: {law: exponential, rate: lam}
  right:
    life: {law: exponential, rate: lam}
blocks:
  system: {parallel: [left, right]}
top: system
dependencies:
  - {when: left, loads: {right: k}}
  - {when: right, loads: {left: k}}
claims:
  - measure: mttf
    formula: 1/(2*lam) + 1/(k*lam)
