# The systems of `sparcs demo`. Every figure here is made up.
# Each rig reports every day, or `every` few, with failures drawn at its true rate for each trial
# or unit of time. `days` holds what else happens.

cooling-pumps:
  model:
    description: Two of three pumps and their supply, gaining evidence day by day.
    mission_time: 720
    time_unit: hours
    requirement: {reliability: 0.95, confidence: 0.9}
    system: {series: [supply, pumps]}
    modules:
      pumps: {at_least: 2, of: [pump-1, pump-2, pump-3]}
    components:
      supply: {test_time: 52000, failures: 1}
      pump-1: {test_time: 30000, failures: 1}
      pump-2: {same_as: pump-1}
      pump-3: {same_as: pump-1}
  rigs:
    - {component: supply, test_time: 2400, true_rate: 0.000005}
    - {component: pump-1, test_time: 1200, true_rate: 0.00002}

landing-gear:
  model:
    description: An actuator begins to fail on the rig, and the requirement is lost.
    requirement: {reliability: 0.985, confidence: 0.9}
    system: {series: [actuator, uplock, sensors]}
    modules:
      sensors: {parallel: [sensor-a, sensor-b]}
    components:
      actuator: {trials: 600, failures: 1}
      uplock: {trials: 900, failures: 1}
      sensor-a: {trials: 300, failures: 3}
      sensor-b: {same_as: sensor-a}
  rigs:
    - {component: actuator, trials: 12, true_rate: 0.001}
    - {component: uplock, trials: 40, true_rate: 0.0005, every: 2}
  days:
    26: {post: [{component: actuator, trials: 20, failures: 3}]}
    28: {post: [{component: actuator, trials: 20, failures: 4}]}
    30: {post: [{component: actuator, trials: 20, failures: 3}]}

fire-suppression:
  model:
    description: Three failures in ten barely move the bound, and are the news of the week.
    requirement: {reliability: 0.95, confidence: 0.95}
    system: {series: [detection, release-valve, bottle]}
    modules:
      detection: {at_least: 2, of: [detector-1, detector-2, detector-3]}
    components:
      release-valve: {trials: 2000, failures: 2}
      bottle: {trials: 260, failures: 2}
      detector-1: {trials: 400, failures: 6}
      detector-2: {same_as: detector-1}
      detector-3: {same_as: detector-1}
  rigs:
    - {component: bottle, trials: 10, true_rate: 0.004, every: 3}
    - {component: detector-1, trials: 30, true_rate: 0.012, every: 2}
  days:
    30: {post: [{component: release-valve, trials: 10, failures: 3}]}

reactor-trip:
  model:
    description: A third channel is added in mid-month, and a wrong record is retracted.
    requirement: {unreliability: 0.0001, confidence: 0.95}
    system: {series: [channels, breakers]}
    modules:
      channels: {parallel: [channel-a, channel-b]}
      breakers: {parallel: [breaker-a, breaker-b]}
    components: &trip-components
      channel-a: {trials: 800, failures: 7}
      channel-b: {same_as: channel-a}
      breaker-a: {trials: 2400, failures: 6}
      breaker-b: {same_as: breaker-a}
  rigs:
    - {component: channel-a, trials: 25, true_rate: 0.008}
    - {component: breaker-a, trials: 60, true_rate: 0.002}
  days:
    8: {post: [{component: breaker-a, trials: 60, failures: 16, id: made-up-mistake}]}
    10: {retract: {record_id: made-up-mistake, reason: The rig's counter had stuck.}}
    16:
      revise:
        modules:
          channels: {parallel: [channel-a, channel-b, channel-c]}
          breakers: {parallel: [breaker-a, breaker-b]}
        components:
          <<: *trip-components
          channel-c: {same_as: channel-a}
