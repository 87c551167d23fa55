"""Which sets of sites may open, and what they cost. No engine knows more of that than these modules tell it.

With y_j = 1 for an open site, a plan pays Σ cost_j·y_j in the objective, and must keep to

    least ≤ Σ y_j ≤ most     at each level (the counts), and
    Σ a_rj·y_j ≤ limit_r     for each row r, over the sites of both levels.

A budget is a row. Any other linear limit on the open sites is one more, added by `OpeningCosts.with_row`.

`costs` states all that for both levels, and `rule` for the candidates of one. `choice` is the Lagrangian's
choice of sites under a rule, and `plans` makes whole plans that are allowed.
"""
