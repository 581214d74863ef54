# A generator with a cold spare, and a battery path as the last resort. All rest on test evidence.
name: backup-power
mission_time: 72
time_unit: hours
system:
  standby: [generator, spare_generator, {series: [battery, inverter]}]
  switch: transfer_switch
components:
  generator: {test_time: 9000, failures: 6}
  spare_generator: {same_as: generator}
  battery: {test_time: 1500, failures: 4}
  inverter: {test_time: 20000, failures: 1}
  transfer_switch: {trials: 400, failures: 1}
