"""Whole problems as single mixed-integer models."""
