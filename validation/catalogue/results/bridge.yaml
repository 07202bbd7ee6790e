name: The bridge
description: >-
  Constant failure rates and no repair. Five equal links, each passable both ways.
parameters: {lam: 0.01}
parts:
  link:
    count: 5
    life: {law: exponential, rate: lam}
blocks:
  system:
    network:
      - [in, a, 'link[1]']
      - [in, b, 'link[2]']
      - [a, b, 'link[3]']
      - [a, out, 'link[4]']
      - [b, out, 'link[5]']
    source: in
    target: out
top: system
claims:
  - measure: reliability
    formula: 2*exp(-2*lam*t) + 2*exp(-3*lam*t) - 5*exp(-4*lam*t) + 2*exp(-5*lam*t)
    over: {t: [1, 100]}
  - measure: mttf
    formula: 49/(60*lam)
