"""This internal package finds good plans. It takes and returns arrays, and knows no ids or files."""
