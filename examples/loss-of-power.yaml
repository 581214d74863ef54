# Core damage after a loss of offsite power. The figures are made up for this example.
# The plant's own records are in loss-of-power.csv: give that with --data.
name: loss of offsite power
time_unit: hours
mission_time: 24
frequency_unit: years
prior: jeffreys
requirement: {frequency: 1e-5 /year, end_state: core damage, confidence: 0.95}

initiators:
  grid loss:
    prior: {gamma: {shape: 1.5, rate: 50 years}}

sequences:
  1: {initiator: grid loss, worked: [trip, power, feed], end_state: safe}
  2: {initiator: grid loss, worked: [trip, power, bleed], failed: [feed], end_state: safe}
  3: {initiator: grid loss, worked: [trip, power], failed: [feed, bleed], end_state: core damage}
  4: {initiator: grid loss, worked: [trip, feed, recovery], failed: [power], end_state: safe}
  5: {initiator: grid loss, worked: [trip, feed], failed: [power, recovery], end_state: core damage}
  6: {initiator: grid loss, worked: [trip], failed: [power, feed], end_state: core damage}
  7: {initiator: grid loss, failed: [trip], end_state: core damage}

modules:
  power:
    description: Emergency power from either diesel
    parallel: [train A, train B]
  train A: {series: [diesel A start, diesel A run]}
  train B: {series: [diesel B start, diesel B run]}
  feed:
    description: Auxiliary feedwater. The motor-driven pump needs a diesel, and the turbine does not
    parallel:
      - turbine pump
      - series: [motor pump, power]

components:
  trip: {unreliability: {lognormal: {mean: 2e-6, error_factor: 5}}}
  diesel B start: {same_as: diesel A start}
  diesel B run: {same_as: diesel A run}
  bleed:
    description: The operators open the relief valves in time
    unreliability: {beta: {a: 0.5, b: 24.5}}
  recovery:
    description: The grid comes back before the batteries are flat
    unreliability: {beta: {a: 2, b: 38}}

common_cause:
  diesels: {members: [diesel A start, diesel B start], beta: 0.03}
