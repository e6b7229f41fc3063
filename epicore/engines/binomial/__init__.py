"""A chain-binomial model of a well-mixed population, in steps of time."""
