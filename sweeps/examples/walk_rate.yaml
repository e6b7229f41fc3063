# How fast must 60 people walk among 100 places for an epidemic to last?
model: scis
engine: walkers
seed: 1
replicas: 20
params:
  network: {type: complete, nodes: 100}
  walkers: 60
  contagion: 0.5
  tau: 1
  gamma: 1
  initial: {I: 50%}
  horizon: 1e5
sweep:
  grid:
    walk_rate: {from: 1.5, to: 3.5, step: 0.25}
analyses:
  - {type: threshold, along: walk_rate}
