"""Proves the choice of facilities in minisum FTPLP."""
