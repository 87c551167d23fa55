"""Searches for sites with capacities, where the routes are part of the plan.

`search` changes the sites by the moves that `moves` ranks, and `routes` values each choice of sites. Whole
nodes get their routes from `assignment`, whose local search is in `reassignment`.
"""
