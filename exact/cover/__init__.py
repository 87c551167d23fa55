"""Decides whether nodes can be covered within a radius, for minimax."""
