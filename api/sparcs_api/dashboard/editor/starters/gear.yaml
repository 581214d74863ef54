# Landing gear that extends by its actuator, or else falls free. The fleet's manual uses it.
name: gear
requirement: {reliability: 0.995, confidence: 0.9}
system:
  series: [lock, {parallel: [actuator, free_fall]}]
components:
  lock: {trials: 3000, failures: 1}
  actuator: {trials: 1900, failures: 2}
  free_fall: {trials: 120, failures: 1}
