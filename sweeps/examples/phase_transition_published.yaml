# How many walkers keep an epidemic going to time 100,000, on the graphs of the published study?
# This is the full-size study of Tavares (2018); it takes about a minute on two cores.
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
    - {network.type: complete, network.nodes: 10, walkers: 14}
    - {network.type: complete, network.nodes: 10, walkers: 16}
    - {network.type: complete, network.nodes: 10, walkers: 18}
    - {network.type: complete, network.nodes: 10, walkers: 19}
    - {network.type: complete, network.nodes: 10, walkers: 20}
    - {network.type: complete, network.nodes: 10, walkers: 22}
    - {network.type: complete, network.nodes: 30, walkers: 36}
    - {network.type: complete, network.nodes: 30, walkers: 38}
    - {network.type: complete, network.nodes: 30, walkers: 40}
    - {network.type: complete, network.nodes: 30, walkers: 42}
    - {network.type: complete, network.nodes: 30, walkers: 44}
    - {network.type: complete, network.nodes: 30, walkers: 50}
    - {network.type: complete, network.nodes: 100, walkers: 90}
    - {network.type: complete, network.nodes: 100, walkers: 95}
    - {network.type: complete, network.nodes: 100, walkers: 98}
    - {network.type: complete, network.nodes: 100, walkers: 101}
    - {network.type: complete, network.nodes: 100, walkers: 104}
    - {network.type: complete, network.nodes: 100, walkers: 110}
    - {network.type: ring, network.nodes: 100, walkers: 120}
    - {network.type: ring, network.nodes: 100, walkers: 130}
    - {network.type: ring, network.nodes: 100, walkers: 135}
    - {network.type: ring, network.nodes: 100, walkers: 140}
    - {network.type: ring, network.nodes: 100, walkers: 145}
    - {network.type: ring, network.nodes: 100, walkers: 150}
    - {network.type: ring, network.nodes: 100, walkers: 160}
analyses:
  - {type: threshold, along: walkers}
