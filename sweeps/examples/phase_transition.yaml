# How many walkers does it take to turn a short epidemic into a long one?
# People walk at random on a graph of places and pass on an SCIS disease when they meet (Tavares, 2018).
model: scis
engine: walkers
seed: 1
replicas: 30
params:
  walk_rate: 1
  contagion: 0.5
  tau: 1
  gamma: 1
  initial: {I: 50%}
  horizon: 1e4
sweep:
  grid:
    network.type: [complete, ring, torus]
    network.nodes: [16, 25]
    walkers: {from: 16, to: 44, step: 2}
analyses:
  - {type: threshold, along: walkers}
