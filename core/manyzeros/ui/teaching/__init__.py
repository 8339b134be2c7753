"""The Learn page and the simulation lab."""
