# A starter model with invented data. Change it, then try:
#   crossrel check FILE --at 720                    solve it, and confirm by simulation
#   crossrel check FILE --at 720 --report out.html  the same, as a page to send
#   crossrel sweep FILE --vary mttr=2:48            see what a parameter does
format: 1
name: My system
time_unit: h                # bare numbers are in this unit; "2 years" and "500 FIT" work too

parameters:                 # use them, or formulas over them, wherever a number stands
  mttr: 12
  pump_life: 900

crews:
  fitters: {size: 1}        # one job at a time: by priority, then first come, first served

parts:
  pump:
    count: 2                # identical copies: pump[1] and pump[2]
    life: {law: weibull, mean: pump_life, shape: 2}
    repair: {law: exponential, mean: mttr}
    crew: fitters           # without a crew, a part has a repairer of its own
    dormancy: 0.1           # ageing speed as a spare: 0 is cold, 1 is hot
    start_failure: 0.02     # chance that it fails when called on
  valve:
    life: {law: exponential, rate: 2e-5}
    repair: {law: exponential, mean: 4}
    crew: fitters
    priority: 1             # higher is repaired first

blocks:                     # series, parallel, vote, standby or network; they nest
  pumps: {standby: [pump], need: 1}
  station: {series: [pumps, valve]}

top: station                # the part or block that stands for the system

# Other laws: erlang, gamma, lognormal, normal, fixed, uniform, dn, dm and more.
# Other sections: stores, shocks, dependencies, schedule, inspections, maintenance, claims.
