"""The best routes through given sites with capacities, which both engines need.

`table` has the routes' costs. `split` finds the best routes for split demand, with a toll for each site. It
uses `transportation` where one level has capacities, and `restricted_lp` too where both have.
"""
