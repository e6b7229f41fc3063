"""The CUDA twin of the walkers' kernels."""
