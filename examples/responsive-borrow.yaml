# The system of responsive.yaml, but a spare only settles the vote and goes back.
kind: responsive
name: borrow-spares
time_unit: hours
rows: 3
stages: 20
failure_rates: [1.5e-4, 1.25e-4, 1.25e-4]
spares: {pattern: [19, 38, 57, 16, 35, 54]}
donor_keeps_fallback: 1
spare_use: borrow
runs: 100000
times: [2062.6, 2721.1]
