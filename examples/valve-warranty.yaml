# The lives are in valve-lives.csv. They are made up, for this example.
name: dosing skid
description: Two valves that wear out, and a controller that does not.
mission_time: 2000 hours
prior: classical
requirement: {b_life: 10, at_least: 2000 hours, confidence: 0.9}
system: {series: [valve, second valve, controller]}
components:
  valve: {life: weibull}
  second valve: {same_as: valve}
  controller: {test_time: 900000 hours, failures: 2}
