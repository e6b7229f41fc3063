# How does the shape of the contact network change an epidemic, at the same number of neighbours?
# The network study of Alvarenga (2008): 2,500 people, well mixed or with about 8 or 24 neighbours.
model: sir
engine: individual
seed: 1
replicas: 30
params:
  scheme: contacts
  beta: 0.5
  gamma: 1/10
  mu: 1/200
  initial: {I: 3}
  horizon: 120
sweep:
  grid:
    network:
      - {type: complete, nodes: 2500}
      - {type: lattice, nodes: 2500, neighbours: 8}
      - {type: lattice, nodes: 2500, neighbours: 24}
      - {type: random_out, nodes: 2500, degree: 4}
      - {type: random_out, nodes: 2500, degree: 12}
      - {type: barabasi_albert, nodes: 2500, attach: 4}
      - {type: barabasi_albert, nodes: 2500, attach: 12}
record:
  series: {every: 1}
  snapshots: {at: [5, 10, 20, 30, 60]}
