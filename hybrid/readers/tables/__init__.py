"""Stage 1, bytes to table: each kind of file becomes text cells under a header."""
