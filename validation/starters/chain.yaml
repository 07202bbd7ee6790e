# A starter chain with invented data. Change it, then try:
#   crossrel check FILE --at 720    solve it, and confirm by simulation
#   crossrel formula FILE           its closed forms
#   crossrel verify FILE            prove or refute the claims below
format: 1
name: My chain
time_unit: h

parameters: {lam: 1e-3, mu: 0.1}

chain:
  start: two
  down: [none]              # the states in which the system is down
  transitions:              # each has a rate, or "after: {law: fixed, value: 24}"
    - {from: two, to: one, rate: 2*lam}
    - {from: one, to: none, rate: lam}
    - {from: one, to: two, rate: mu}
    - {from: none, to: one, rate: mu}

claims:
  - {measure: mttf, formula: (3*lam + mu) / (2*lam^2)}
