"""This package states whole problems as single mixed-integer models."""
