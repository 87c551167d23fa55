"""Finds good plans. Internal: arrays in, arrays out."""
