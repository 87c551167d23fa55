"""The path bound of a wide FTPLP, whose first legs are too many to list for every transfer point."""
