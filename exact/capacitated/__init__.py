"""Bounds and proofs for minisum with capacities.

`route_lists` and `subproblem` state the problem. `relaxation` has the mathematics of its bound, and is the
place to start reading. `lagrangian` raises that bound, which `root`, `cutting_planes`, `diving` and
`branching` then use. `route_model` is the same problem for HiGHS, and `shortfall` decides whether any plan
fits.
"""
