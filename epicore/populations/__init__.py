"""Who is in a population, and who starts where."""
