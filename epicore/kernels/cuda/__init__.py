"""The CUDA runtime. Each twin lies in a folder `cuda` beside its CPU kernel."""
