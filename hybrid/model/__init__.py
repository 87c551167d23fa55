"""The data that a solve starts from and ends with."""
