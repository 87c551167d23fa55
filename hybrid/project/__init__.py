"""A question as plain settings, from flags, a project file or Python, and the calls that it stands for."""
