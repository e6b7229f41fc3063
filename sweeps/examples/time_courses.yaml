# What does an epidemic among walkers look like through time, below and above the threshold?
model: scis
engine: walkers
seed: 1
replicas: 40
params:
  network: {type: torus, nodes: 25}
  walk_rate: 1
  contagion: 0.5
  tau: 1
  gamma: 1
  initial: {I: 50%}
  horizon: 100
sweep:
  grid:
    walkers: [20, 50]
record:
  series: {every: 1}
  events: true
  nodes: true
