# How does superspreading change the chance that one case starts a large outbreak?
# The model is the Python function in branching.py.
model: branching.py:simulate
seed: 1
replicas: 1000
params:
  large: 500
sweep:
  grid:
    dispersion: [0.1, 0.5, 10]
    r0: {from: 0.5, to: 4, step: 0.5}
