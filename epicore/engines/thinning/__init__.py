"""Exact events at rates that vary in time: propose at a bound, then thin (Lewis and Shedler, 1979)."""
