"""Proves bounds. Internal: arrays in, arrays out."""
