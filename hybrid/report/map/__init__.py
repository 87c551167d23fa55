"""The map: what it shows, and its matplotlib picture."""
