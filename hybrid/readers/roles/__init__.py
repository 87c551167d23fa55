"""Stage 2, table to roles: what a table holds, and what each of its columns means."""
