"""This package has the proofs for totals with one level to choose: MLTP and the p-median problem."""
