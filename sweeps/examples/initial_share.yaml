# Does the share who start infectious decide whether an epidemic lasts?
model: scis
engine: walkers
seed: 1
replicas: 100
params:
  network: {type: complete, nodes: 25}
  walk_rate: 1
  contagion: 0.5
  tau: 1
  gamma: 1
  horizon: 2000
sweep:
  grid:
    walkers: [25, 30, 40]
    initial.I: [2%, 5%, 10%, 20%, 30%, 50%, 75%, 100%]
