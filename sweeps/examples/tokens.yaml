# When two first cases are suspected, do tokens place a few doses better than betweenness?
# Betweenness ignores where the outbreak starts; weighted multiplies it by the probability of infection.
model: si
engine: network
seed: 1
replicas: 2000
params:
  network: {type: erdos_renyi, nodes: 100, edges: 200}
  update: sync
  beta: 0.5
  horizon: 4
  initial: {I: {risk: {'0': 0.6, '1': 0.8}}}
sweep:
  grid:
    vaccination.strategy: [none, betweenness, weighted, tokens]
    vaccination.doses: [1, 2, 3]
paired: [vaccination.strategy]
analyses:
  - {type: compare, along: vaccination.strategy, baseline: none, metric: infections}
