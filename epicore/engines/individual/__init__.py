"""One state for each person, in steps of `dt`, by any of four published schemes."""
