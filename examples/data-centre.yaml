# The power of one data hall. The figures are made up, but of a usual size.
name: data centre power
mission_time: 1 year
time_unit: hours
measure: availability
prior: jeffreys
requirement: {availability: 0.9999, confidence: 0.9}

system: {series: [supply, paths]}
modules:
  supply: {parallel: [grid, backup]}
  backup: {series: [transfer_switch, {parallel: [generator_a, generator_b]}]}
  paths:
    parallel:
      - series: [ups_a, board_a]
      - series: [ups_b, board_b]

components:
  # The site's own records: failures in the time that it ran, and repairs in the time that they took.
  grid: {test_time: 12 years, failures: 19, repairs: 19, repair_time: 41 hours}
  ups_a: {test_time: 48 years, failures: 9, repairs: 9, repair_time: 126 hours}
  ups_b: {same_as: ups_a}
  # A generator fails unseen while it waits. The two are started in turn, each once a month.
  generator_a: {test_time: 24 years, failures: 11, mttr: 36 hours, test_interval: 1 month}
  generator_b: {same_as: generator_a, test_interval: 1 month, first_test: 0.5 months}
  transfer_switch: {mtbf: 40 years, mttr: 8 hours, test_interval: 6 months}
  board_a: {mtbf: 100 years, mttr: 12 hours}
  board_b: {same_as: board_a}

common_cause:
  generators: {members: [generator_a, generator_b], beta: 0.05}
  ups: {members: [ups_a, ups_b], beta: 0.03}
