# Emergency power for the 24 hours after the grid is lost. The figures are made up.
#   sparcs run examples/emergency-power.yaml
name: emergency-power
mission_time: 24 hours
prior: jeffreys
requirement: {unreliability: 0.01, confidence: 0.95}

system:
  series: [start_signal, generation, fuel]

modules:
  start_signal: {at_least: 2, of: [relay_a, relay_b, relay_c]}
  generation: {parallel: [train_a, train_b]}
  train_a: {series: [start_a, run_a, breaker_a]}
  train_b: {series: [start_b, run_b, breaker_b]}
  # The spare pump waits, cold, until the duty pump fails.
  fuel: {standby: [duty_pump, spare_pump], switch: changeover}

components:
  relay_a: {unreliability: {lognormal: {median: 3.0e-4, error_factor: 5}}}
  relay_b: {same_as: relay_a}
  relay_c: {same_as: relay_a}
  # test_cost is for one trial, or for one hour on test. `sparcs advise` uses it.
  start_a: {trials: 860, failures: 4, test_cost: 300}
  start_b: {same_as: start_a}
  run_a: {test_time: 5200, failures: 5, test_cost: 120}
  run_b: {same_as: run_a}
  breaker_a: {trials: 1900, failures: 2, test_cost: 20}
  breaker_b: {same_as: breaker_a}
  duty_pump: {test_time: 14000, failures: 3, test_cost: 5}
  spare_pump: {same_as: duty_pump}
  changeover: {trials: 150, failures: 1, test_cost: 10}

common_cause:
  diesel_start: {members: [start_a, start_b], beta: {beta: {a: 2, b: 48}}}
  diesel_run: {members: [run_a, run_b], beta: 0.03}
