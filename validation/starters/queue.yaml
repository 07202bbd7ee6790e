# A starter queue with invented data. Change it, then try:
#   crossrel check FILE                        solve it, and confirm by simulation
#   crossrel sweep FILE --vary load=0.5:1.9    see what the load does
format: 1
name: My queue
time_unit: h

parameters: {load: 1.5}

queue:
  arrivals: {law: exponential, rate: load}      # the time between arrivals
  service: {law: erlang, mean: 1, phases: 4}
  channels: 2
  waiting_places: 4         # leave it out for no limit; 0 for a loss system
