"""Searches for minisum FTPLP."""
