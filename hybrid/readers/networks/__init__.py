"""Stage 3, roles to network: builds each form of times, and joins further tables to it."""
