"""Proves the p-median problem, and so MLTP."""
