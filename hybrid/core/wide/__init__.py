"""What both engines need for a *wide* problem, whose nodes each have too many sites nearby to list them all.

Such a problem is searched and bounded on a working set of its sites, with neighbouring nodes in bundles.
Sweeps over every site and node then say which sites should join that set, and what a plan or bound is worth.
"""
