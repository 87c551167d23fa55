"""Experiments on top of `solve`: studies of heuristics, and trade-offs."""
