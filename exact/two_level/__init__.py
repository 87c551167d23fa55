"""Proofs for minisum FTPLP."""
