"""Sweeps: the times to a batch of neighbouring sites from all the rows that are near enough to matter.

A problem with very many nodes and sites can store neither its times nor cost lists of them. It computes them
again whenever they are needed, for `LANES` sites at once, so that each step is a vector instruction.
"""
