"""From stored runs to estimates: the summary, and the analyses that a study can ask for."""
