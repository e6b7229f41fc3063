"""How a Ray is started or joined, watched and sized."""
