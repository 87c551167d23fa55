"""Checks of plans and certificates that come from elsewhere."""
