# A trip on high pressure: two of three transmitters, a logic solver, and one of two valves.
# Only dangerous failures count. The figures are made up, but of a usual size.
name: high-pressure trip
mission_time: 10 years
time_unit: hours
measure: availability
prior: jeffreys
requirement: {unavailability: 0.001, confidence: 0.9}

system: {series: [sensors, logic_solver, valves]}
modules:
  sensors: {at_least: 2, of: [transmitter_a, transmitter_b, transmitter_c]}
  valves: {parallel: [valve_a, valve_b]}

components:
  # One transmitter is tested every four months, so each is tested once a year.
  transmitter_a:
    test_time: 900 years
    failures: 6
    mttr: 8 hours
    diagnostic_coverage: 0.6
    test_interval: 1 year
    first_test: 4 months
  transmitter_b: {same_as: transmitter_a, diagnostic_coverage: 0.6, test_interval: 1 year, first_test: 8 months}
  transmitter_c: {same_as: transmitter_a, diagnostic_coverage: 0.6, test_interval: 1 year}
  logic_solver: {failure_rate: 400 FIT, mttr: 8 hours, diagnostic_coverage: 0.99, test_interval: 1 year}
  # A valve's test cannot show that it seals under full pressure, so it misses some failures.
  valve_a:
    test_time: 420 years
    failures: 7
    repairs: 7
    repair_time: 154 hours
    test_interval: 1 year
    test_coverage: 0.95
  valve_b: {same_as: valve_a, test_interval: 1 year, test_coverage: 0.95}

common_cause:
  transmitters: {members: [transmitter_a, transmitter_b, transmitter_c], beta: 0.05}
  shut-off valves: {members: [valve_a, valve_b], beta: 0.05}
