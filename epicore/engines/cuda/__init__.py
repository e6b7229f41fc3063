"""The GPU twins of some kernels, which give the same rows."""
