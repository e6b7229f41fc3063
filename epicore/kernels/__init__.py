"""What every compiled kernel is built from: compilation, random streams and variates."""
