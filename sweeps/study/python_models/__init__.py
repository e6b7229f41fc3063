"""Users' own models: `simulate(params, rng)`, found, fingerprinted and shipped to the workers."""
