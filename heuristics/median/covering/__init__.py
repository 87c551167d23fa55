"""This package searches maximal covering problems: one level whose nodes each pay nothing, or their cap."""
