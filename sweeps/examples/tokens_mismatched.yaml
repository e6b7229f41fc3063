# How much is lost when the risks of two suspected first cases are misjudged?
# Doses are placed for risks of 0.6 and 0.8. Outbreaks start with those, with (0.8, 0.6) and with (0.9, 0.4).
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
      initial: {I: {risk: {'0': 0.6, '1': 0.8}}}
sweep:
  grid:
    vaccination.strategy: [none, betweenness, weighted, tokens]
  zip:
    initial.I.risk.0: [0.6, 0.8, 0.9]
    initial.I.risk.1: [0.8, 0.6, 0.4]
paired: [vaccination.strategy]
analyses:
  - {type: compare, along: vaccination.strategy, baseline: none, metric: infections}
