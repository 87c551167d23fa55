"""What both engines need, once."""
