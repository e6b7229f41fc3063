# How does the shape of the contact network change an epidemic, at the same number of neighbours?
# The network study of Alvarenga (2008): 2,500 people, well mixed or with about 8 or 24 neighbours.
model: sir
engine: individual
seed: 1
replicas: 30
params:
  scheme: contacts
  network: {nodes: 2500}
  beta: 0.5
  gamma: 1/10
  mu: 1/200
  initial: {I: 3}
  horizon: 120
sweep:
  cases:
    - {network.type: complete}
    - {network.type: lattice, network.neighbours: 8}
    - {network.type: lattice, network.neighbours: 24}
    - {network.type: random_out, network.degree: 4}
    - {network.type: random_out, network.degree: 12}
    - {network.type: barabasi_albert, network.attach: 4}
    - {network.type: barabasi_albert, network.attach: 12}
record:
  series: {every: 1}
  snapshots: {at: [5, 10, 20, 30, 60]}
