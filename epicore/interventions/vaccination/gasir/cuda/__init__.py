"""The CUDA twin of the fitness runs."""
