"""The CUDA twin of the scheme `field`."""
