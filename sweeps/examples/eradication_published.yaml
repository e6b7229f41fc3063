# How long does eradication take, by vaccination rate and population, for three diseases?
# This is the full-size study of Alvarenga: 210,000 runs, which take about two minutes on two cores.
# The twenty rates are our own choice, closer together where duration changes fastest.
model: sir
engine: individual
seed: 1
replicas: 500
params:
  scheme: contacts
  mu: 1/600
  initial: {I: 10%}
  horizon: 2e4
sweep:
  grid:
    vaccination_rate:
      [0, 0.001, 0.002, 0.003, 0.005, 0.007, 0.01, 0.015, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 1]
    population: {from: 100, to: 700, step: 100}
  zip:
    beta: [0.3, 0.2, 0.1]
    gamma: [1/30, 2/30, 5/30]
