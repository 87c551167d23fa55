"""How kernels come to run: interpreted, loaded from the cache, or compiled here or in a helper process."""
