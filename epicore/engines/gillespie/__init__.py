"""The Markov chain of a well-mixed population, event by event (Gillespie, 1977)."""
