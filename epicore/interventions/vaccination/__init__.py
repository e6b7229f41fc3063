"""Who gets the doses: one module a family of strategies."""
