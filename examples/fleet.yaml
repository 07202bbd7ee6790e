# Twelve aircraft as in air-conditioning.yaml, which share one workshop and one store. They keep
# the same timetable, and the fleet is up while `needed` of them are.
# ALL LIVES, TIMES AND COSTS ARE INVENTED. They describe no real aircraft.
#
# The oil of the whole fleet wears out in the same months, and the store runs dry:
#   crossrel operate examples/fleet.yaml --until "2 years" --runs 1000
#   crossrel compare examples/fleet.yaml --until "2 years" --runs 1000 --second oil_flights=50
format: 1
name: Fleet of twelve
time_unit: h
parameters:
  needed: 11
  mechanics: 2
  stock: 12
  lead_time: 3 weeks
  oil_flights: 250  # flights between oil changes
  valve_hours: 10000  # flying hours after which a bleed valve is replaced
  service_flights: 40
  cycle: 35.04  # from one take-off to the next

schedule:
  - {mode: flight, duration: 10}
  - {mode: ground, duration: cycle - 10}

crews:
  workshop: {size: mechanics, modes: [ground], work_cost: 60}

# The one store holds the part that has the longest lead time.
stores:
  turbo_coolers:
    stock: stock
    resupply: {law: lognormal, mean: lead_time, cv: 0.4}
    unit_cost: 6000

# `&name` marks an entry, `*name` repeats it, and `<<: *name` takes its keys as defaults.
# Parts age in flight and hardly at all on the ground, so their lives are close to flying hours.
parts:
  # Air from the engines
  check_valve: &fitted
    life: {law: exponential, mean: 90000}
    load: {ground: 0.01}
    repair:
      law: sequence
      steps:
        open: {law: fixed, value: 0.5}
        remove: {law: uniform, low: 0.5, high: 1.5}
        fit: {law: lognormal, mean: 1.5, cv: 0.4}
        adjust: {law: exponential, mean: 0.5}
    crew: workshop
    repair_cost: 500
  bleed_valve: &bleed_valve
    <<: *fitted
    life: {law: normal, mean: 3000, sd: 220}
    initial_age: {law: uniform, low: 0, high: 300}  # up to a tenth of its life
    replace_at: valve_hours
    repair_cost: 2500
    replacement_cost: 1200
  spare_bleed_valve: {<<: *bleed_valve, start_failure: 0.05, hidden: true}
  pressure_regulator: {<<: *fitted, life: {law: exponential, mean: 30000}, repair_cost: 1500}
  bleed_duct: &duct {<<: *fitted, life: {law: exponential, mean: 400000}, repair_cost: 900}
  overheat_sensor: &sensor {<<: *fitted, life: {law: exponential, mean: 120000}, repair_cost: 200}

  # The auxiliary unit, which runs on the ground and stands by in flight
  apu: &on_ground
    <<: *fitted
    life: {law: exponential, mean: 20000}
    load: {flight: 0.05, ground: 0.2}
    repair_cost: 12000
  apu_fan: {<<: *on_ground, life: {law: exponential, mean: 25000}, repair_cost: 700}
  apu_radiator: {<<: *on_ground, life: {law: exponential, mean: 60000}, repair_cost: 900}
  apu_check_valve: {<<: *on_ground, life: {law: exponential, mean: 90000}, repair_cost: 500}
  apu_valve: &apu_valve {<<: *on_ground, life: {law: exponential, mean: 15000}, repair_cost: 2500}
  spare_apu_valve: {<<: *apu_valve, start_failure: 0.05, hidden: true}

  # Primary cooling
  primary_exchanger: &exchanger
    {<<: *fitted, life: {law: weibull, mean: 40000, shape: 2}, repair_cost: 4000}
  ram_air_flap: {<<: *fitted, life: {law: exponential, mean: 60000}}
  bypass_valve: *fitted
  water_separator: {<<: *fitted, life: {law: exponential, mean: 150000}}
  primary_turbo_cooler: &turbo_cooler
    repair: {law: lognormal, mean: 8, cv: 0.3}
    crew: workshop
    store: turbo_coolers
    repair_cost: 3000
    load: {ground: 0.01}
    initial_age: {law: uniform, low: 0, high: 1200}
    failures:
      sudden: {life: {law: exponential, mean: 50000}}
      wear: {life: {law: normal, mean: 12000, sd: 2000}}
  primary_oil: &oil
    life: {law: normal, mean: 1900, sd: 200}
    load: {ground: 0.01}
    initial_age: {law: uniform, low: 0, high: 190}
    repair: {law: fixed, value: 2}
    crew: workshop
    repair_cost: 300
    replacement_cost: 120

  # Each of the two lines
  shutoff_valve: {<<: *fitted, life: {law: exponential, mean: 40000}}
  flow_regulator: {<<: *fitted, life: {law: exponential, mean: 25000}, repair_cost: 1500}
  line_duct: *duct
  silencer: *duct
  secondary_exchanger: *exchanger
  moisture_trap: {<<: *fitted, life: {law: exponential, mean: 150000}}
  turbo_cooler: *turbo_cooler
  turbo_fan: {<<: *fitted, life: {law: exponential, mean: 35000}, replaces: turbo_unit}
  oil: *oil

  # Each zone
  mixer_tap: &tap {<<: *fitted, life: {law: exponential, mean: 20000}}
  spare_mixer_tap: {<<: *tap, dormancy: 0.3, hidden: true}
  distributor: &distributor {<<: *fitted, life: {law: exponential, mean: 30000}}
  spare_distributor: {<<: *distributor, dormancy: 0.3, hidden: true}
  thermostat: *sensor
  zone_sensor: {<<: *sensor, count: 2, life: {law: exponential, mean: 300000}}
  zone_duct: *duct
  outlet: {<<: *fitted, count: 5, life: {law: exponential, mean: 1000000}, repair_cost: 100}

blocks:
  fleet: {vote: [aircraft], need: needed}
  aircraft: {count: 12, series: [air_supply, primary_cooling, lines, zone]}

  air_supply: {vote: [engine_bleed, auxiliary_unit], need: 3}
  engine_bleed:
    count: 3
    series: [bleed_valves, check_valve, pressure_regulator, bleed_duct, overheat_sensor]
  bleed_valves: {standby: [bleed_valve, spare_bleed_valve], switch_back: true}
  auxiliary_unit: {series: [apu, apu_cooling, apu_valves, apu_check_valve]}
  apu_cooling: {series: [apu_fan, apu_radiator]}
  apu_valves: {standby: [apu_valve, spare_apu_valve], switch_back: true}

  primary_cooling:
    series: [primary_exchanger, ram_air_flap, bypass_valve, water_separator, primary_turbo_unit]
  primary_turbo_unit: {series: [primary_turbo_cooler, primary_oil]}

  lines: {parallel: [line]}
  line: {count: 2, series: [shutoff_valve, flow_regulator, line_duct, silencer, secondary_cooling]}
  secondary_cooling: {series: [secondary_exchanger, moisture_trap, turbo_unit]}
  turbo_unit: {series: [turbo_cooler, turbo_fan, oil]}

  zone:  # the flight deck and two cabins
    count: 3
    series: [mixers, distributors, thermostat, zone_sensor, zone_duct, outlet]
  mixers: {standby: [mixer_tap, spare_mixer_tap], switch_back: true}
  distributors: {standby: [distributor, spare_distributor], switch_back: true}

top: fleet

dependencies:
  - {when: primary_oil, fails: [primary_turbo_cooler]}
  - {when: oil, fails: [turbo_cooler]}
  - {when: apu_cooling, fails: [apu]}

# The aircraft take turns, one flight apart.
inspections:
  full_service:
    every: service_flights * cycle
    first: service_flights * cycle - 12
    stagger: cycle
    parts: [spare_bleed_valve, spare_apu_valve, spare_mixer_tap, spare_distributor]
    finds: 0.9
    cost: 40
maintenance:
  oil_change:
    every: oil_flights * cycle
    first: oil_flights * cycle - 12
    stagger: cycle
    parts: [primary_oil, oil]

downtime_cost: 2000
