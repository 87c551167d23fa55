"""Search and proof for the least worst time."""
