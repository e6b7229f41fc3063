"""Vaccination chosen on samples of bond percolation."""
