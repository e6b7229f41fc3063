# Do tokens keep their lead when some of the contacts on record are wrong?
# Doses are placed on the graph as recorded. Outbreaks run on that graph with a share of its edges moved.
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
  vaccination:
    doses: 2
    assume:
      network: {rewire: 0}
sweep:
  grid:
    vaccination.strategy: [none, betweenness, weighted, tokens]
    network.rewire: [0, 10%, 30%]
paired: [vaccination.strategy]
analyses:
  - {type: compare, along: vaccination.strategy, baseline: none, metric: infections}
