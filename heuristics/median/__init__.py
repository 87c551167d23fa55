"""This package has the searches for totals with one level to choose: MLTP and the p-median problem."""
