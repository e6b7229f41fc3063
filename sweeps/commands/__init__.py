"""What the commands other than `launch` find out and say, as lines for `cli` to print."""
