"""Proofs for minisum with one level to choose: MLTP and the p-median problem."""
