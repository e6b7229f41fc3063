"""Diseases: their definition, their rate expressions and the built-in catalogue."""
