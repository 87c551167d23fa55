"""Searches for minimax, at one level or two."""
