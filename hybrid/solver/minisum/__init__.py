"""Search and proof for the least total time."""
