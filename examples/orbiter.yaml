# A made-up orbiter whose success logic changes as it goes.
name: orbiter
time_unit: hours
prior: jeffreys
requirement: {reliability: 0.85, confidence: 0.9}

components:
  computer_a: {test_time: 400000, failures: 3}
  computer_b: {same_as: computer_a}
  wheel_1: {life: weibull, shape: 2, failure_times: [41000], suspensions: [{time: 45000, count: 7}]}
  wheel_2: {same_as: wheel_1}
  wheel_3: {same_as: wheel_1}
  wheel_4: {same_as: wheel_1}
  engine: {test_time: 900, failures: 1}
  igniter: {trials: 300, failures: 1}
  transmitter: {test_time: 150000, failures: 2}
  # It waits switched off, and then fails at a tenth of its running rate.
  spare_transmitter: {same_as: transmitter, dormancy: 0.1}

modules:
  computing: {parallel: [computer_a, computer_b]}
  pointing: {at_least: 3, of: [wheel_1, wheel_2, wheel_3, wheel_4]}
  radio: {standby: [transmitter, spare_transmitter]}

phases:
  - name: cruise
    duration: 200 days
    system: {series: [computing, radio]}
    # The engine is cold, and the wheels turn slowly.
    stress: {engine: 0.0005, wheel_1: 0.2, wheel_2: 0.2, wheel_3: 0.2, wheel_4: 0.2}
  - name: insertion
    duration: 2
    # There is no time to switch computers, so both must work.
    system: {series: [computer_a, computer_b, engine, igniter, pointing]}
    demands: {igniter: 2}
  - name: science
    duration: 2 years
    system: {series: [computing, pointing, radio]}
