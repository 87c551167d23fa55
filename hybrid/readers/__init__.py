"""Turns files and Python objects into a Network."""
