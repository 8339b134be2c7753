"""A design to a result."""
