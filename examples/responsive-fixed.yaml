# The system of responsive.yaml with plain voting: no stage has any spares.
kind: responsive
name: no-spares
time_unit: hours
rows: 3
stages: 20
failure_rates: [1.5e-4, 1.25e-4, 1.25e-4]
runs: 100000
times: [2062.6, 2721.1]
