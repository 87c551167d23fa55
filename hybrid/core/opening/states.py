"""The states that a site can have in a branch of a proof."""

CLOSED = -1
FREE = 0
OPEN = 1
