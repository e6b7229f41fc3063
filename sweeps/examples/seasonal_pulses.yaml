# When should a campaign of 50 days start against a seasonal disease, if people take time to respond?
# The case is Galvão Filho's. The lag is the time constant of their response.
model: sir
engine: ode
params:
  population: 1000
  initial: {I: 100}
  beta: 0.55 - 0.45 * cos(2 * pi * t / 100)
  gamma: 1/15
  mu: 0.005
  horizon: 100
  control: {type: best_pulses, lever: barrier, count: 1, budget: 50}
sweep:
  grid:
    control.lag: {from: 0, to: 40, step: 5}
