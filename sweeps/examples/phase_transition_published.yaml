# How many walkers keep an epidemic going to time 100,000, on the graphs of the published study?
# This is the full-size study of Tavares (2018).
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
  horizon: 1e5
sweep:
  cases:
    - {network.type: complete, network.nodes: 10}
    - {network.type: complete, network.nodes: 30}
    - {network.type: complete, network.nodes: 100}
    - {network.type: ring, network.nodes: 100}
  grid:
    walkers: [14, 16, 18, 20, 22, 26, 34, 38, 42, 46, 50, 70, 90, 95, 100, 105, 110, 130, 140, 150, 160]
analyses:
  - {type: threshold, along: walkers}
