"""Comparing each CUDA twin with the CPU."""
