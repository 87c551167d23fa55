"""Everything that a user can set, each declared once. `--help` reads this package, so it imports no NumPy."""
