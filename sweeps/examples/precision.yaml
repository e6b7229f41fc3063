# How long does an SIS epidemic last on average, to within 2%?
# Each point runs until its interval is that narrow, so the more variable ones get more replicas.
model: sis
engine: gillespie
seed: 1
replicas: {min: 100, max: 1e5, metric: duration, precision: 2%}
params:
  population: 30
  gamma: 1
  initial: {I: 50%}
  horizon: 1e5
sweep:
  grid:
    beta: {from: 0, to: 1.8, step: 0.2}
