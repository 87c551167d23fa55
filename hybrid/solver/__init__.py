"""Joins the engines into one solve."""
