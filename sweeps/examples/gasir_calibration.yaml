# Which survival mode and mutation rate let the genetic algorithm find the best doses?
# Valjean is the first case, and has more contacts than there are doses. Compare each search's convergence
# with the infections of fresh runs, which are as short as those that it is judged by.
model: sir
engine: network
seed: 1
replicas: 5000
params:
  network: {type: les_miserables}
  update: async
  beta: 0.2857
  gamma: 0.1428
  horizon: 1
  initial: {I: {nodes: [Valjean]}}
  vaccination: {strategy: gasir, doses: 30}
sweep:
  grid:
    vaccination.survival: [positional, generational, elitist, steady_state]
    vaccination.mutation: [0.005, 0.01, 0.05, 0.2]
