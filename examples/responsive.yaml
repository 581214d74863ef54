# Twenty stages of three voting units (Hannigan 1966, appendix B).
# A stage that is down to one unit takes a spare from a stage before it.
kind: responsive
name: move-spares
time_unit: hours
rows: 3
stages: 20
failure_rates: [1.5e-4, 1.25e-4, 1.25e-4]
spares: {pattern: [19, 38, 57, 16, 35, 54]}
donor_keeps_fallback: 1
runs: 100000
times: [2062.6, 2721.1]
