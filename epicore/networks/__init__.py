"""Graphs: their arrays, generators, readers and measures."""
