# Two pumps in parallel feed one valve. The first pump has a cold spare.
name: spared-pumps
mission_time: 5
time_unit: years
system:
  series:
    - parallel: [{standby: [pump, spare]}, small_pump]
    - valve
components:
  pump: {failure_rate: 0.1}
  spare: {same_as: pump}
  small_pump: {failure_rate: 0.2}
  valve: {failure_rate: 0.3}
