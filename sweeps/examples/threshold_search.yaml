# How does the number of walkers that sustains an epidemic grow with the size of the graph?
# The search places its own points, most of them near each threshold.
model: scis
engine: walkers
seed: 1
replicas: 30
params:
  contagion: 0.5
  tau: 1
  gamma: 1
  initial: {I: 50%}
  horizon: 1e4
sweep:
  grid:
    network.type: [complete, ring, torus]
    network.nodes: [9, 16, 25, 36]
  search: {along: walkers, between: [5, 80], tolerance: 1}
