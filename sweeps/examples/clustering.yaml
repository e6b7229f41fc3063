# How much clustering does closing triangles add, and what does it do to distances and to an outbreak?
# The graphs are those of Manzo and van de Rijt (2020), on a made-up degree sequence.
model: sir
engine: network
seed: 1
replicas: 20
params:
  network: {type: configuration, nodes: 2000, mean_degree: 10, resample: true}
  beta: 0.03
  gamma: 1/7
  initial: {I: 1%}
  horizon: 1000
sweep:
  grid:
    network.closure: {from: 0, to: 1, step: 0.1}
record:
  network: true
