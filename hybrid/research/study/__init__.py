"""Studies: heuristics compared with proved optima, over instances, parameters and seeds."""
