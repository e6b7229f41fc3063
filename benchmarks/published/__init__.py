"""Our results beside the published ones. `python -m benchmarks.published` rewrites docs/published.md."""
