"""The CUDA twin of the updates `sync` and `async`."""
