"""This internal package proves bounds. It takes and returns arrays, and knows no ids or files."""
