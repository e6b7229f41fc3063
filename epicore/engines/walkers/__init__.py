"""People who walk at random on a graph of places and infect those they meet (Tavares, 2018)."""
