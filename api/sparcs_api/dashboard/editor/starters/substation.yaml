# Supply to a critical load through a meshed substation, for one year. The figures are made up.
#   sparcs exact examples/substation.yaml --importance --cuts
name: substation
mission_time: 1 year
time_unit: hours
requirement: {unreliability: 0.02, confidence: 0.9}

system:
  network:
    source: grid
    target: load
    links:
      - {from: grid, to: north_bus, component: north_feeder, directed: true}
      - {from: grid, to: south_bus, component: south_feeder, directed: true}
      - {from: north_bus, to: south_bus, component: tie_breaker}
      - {from: north_bus, to: load, component: north_cable, directed: true}
      - {from: south_bus, to: load, component: south_cable, directed: true}
    nodes: {north_bus: north_bar, south_bus: south_bar}

modules:
  north_feeder: {series: [north_line, north_transformer]}
  south_feeder: {series: [south_line, south_transformer]}

components:
  north_line: {test_time: 140 years, failures: 5}
  south_line: {test_time: 95 years, failures: 4}
  north_transformer: {test_time: 620 years, failures: 7}
  south_transformer: {same_as: north_transformer}
  north_bar: {failure_rate: {lognormal: {median: 0.001 /year, error_factor: 5}}}
  south_bar: {same_as: north_bar}
  tie_breaker: {trials: 410, failures: 3}
  north_cable: {test_time: 300 years, failures: 4}
  south_cable: {same_as: north_cable}
