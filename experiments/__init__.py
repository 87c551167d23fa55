"""Benchmarks that make the manual's tables. They are not installed."""
