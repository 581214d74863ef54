# A first SPARCS model: a cooling loop, with made-up figures. Change it into your own system.
#
#   sparcs check model.yaml --data tests.csv
#   sparcs run model.yaml --data tests.csv --report report.html
#   sparcs advise model.yaml --data tests.csv

name: cooling-loop

# How long the system must work. Times and rates with no unit are in time_unit.
mission_time: 720
time_unit: hours

# Optional. With it, `sparcs run` gives a verdict, and exits with 3 unless it is met.
requirement: {reliability: 0.95, confidence: 0.9}

# What is assumed of a part before its tests: uniform, jeffreys or classical.
prior: uniform

# When the system works. Blocks are series, parallel, at_least, paths, cuts, not, network
# and standby. One name is one physical unit, wherever it appears.
system:
  series: [supply, controller, pumps, valves]

# A module gives a block a name, and a value of its own in the results.
modules:
  pumps: {at_least: 2, of: [pump_a, pump_b, pump_c]}
  valves: {parallel: [main_valve, bypass_valve]}

# The controller, pump_a and both valves are not listed here: tests.csv has their records.
components:
  # Counts may be written here too, as {trials: 200, failures: 1} or like this:
  supply: {test_time: 260000 hours, failures: 1}
  # More units of one design. They fail on their own, but share its test records.
  pump_b: {same_as: pump_a}
  pump_c: {same_as: pump_a}
