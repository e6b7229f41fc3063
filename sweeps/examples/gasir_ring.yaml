# How often does the genetic algorithm ring a known first case, given just enough doses?
# Each first case has as many contacts as there are doses. Where it is ringed, every run has one infection.
model: sir
engine: network
seed: 1
replicas: 200
params:
  network: {type: karate_club}
  update: sync
  beta: 0.2857
  gamma: 0.1428
  horizon: 60
  vaccination: {strategy: gasir}
sweep:
  zip:
    initial.I.nodes: [[4], [5], [8], [3], [1], [2], [32], [0], [33]]
    vaccination.doses: [3, 4, 5, 6, 9, 10, 12, 16, 17]
  grid:
    vaccination.trial: {from: 1, to: 5, step: 1}
