# Which way of choosing whom to vaccinate averts most infections, for each number of doses?
# The graph is scale-free, and the first cases are unknown: 5% of the nodes, drawn anew for each run.
model: sir
engine: network
seed: 1
replicas: 500
params:
  network: {type: barabasi_albert, nodes: 150, attach: 3}
  update: sync
  beta: 0.2857
  gamma: 0.1428
  initial: {I: 5%}
  horizon: 60
  vaccination: {population: 40, generations: 20}   # a short search for gasir, a fiftieth of its default
sweep:
  grid:
    vaccination.strategy: [none, random, acquaintance, degree, betweenness, pagerank, eigenvector, closeness,
                           harmonic, eccentricity, p_mean, kcore, weighted, tokens, gasir, percolation]
    vaccination.doses: [10%, 20%, 30%]
paired: [vaccination.strategy]
analyses:
  - {type: compare, along: vaccination.strategy, baseline: none, metric: infections}
