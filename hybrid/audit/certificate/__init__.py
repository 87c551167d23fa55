"""The checker of certificates, in plain NumPy and without the engines' code.

Nothing in a certificate is trusted. Its numbers are multipliers, and the bounds hold whatever they are. Its
steps only say where to divide the plans. So a wrong certificate gives a poor bound, but never a false one.

That holds in floating point too, for numbers of any size. The argument has three parts:

1. `costs` gives each journey a computed cost, which is at most a known hair above its true cost.
2. `plans`, `best_sites`, `lagrangian` and `tree` take the computed costs as exact. They round every result to
   the safe side, by the rules in `rounding`, so their bound is never above the least computed total.
3. `judging` takes the hair off that bound. Only then does it round the bound up to a whole unit.

Read `rounding` first, and then the others in the order above. `reading` parses the file into the records of
`steps`, and `radius_model` is the other way to confirm a minimax bound.
"""
