"""Turns files and Python objects into a Network. `read` runs three stages: tables, roles, networks."""
