"""People who stay on the nodes of a graph, and infect one another along its edges."""
