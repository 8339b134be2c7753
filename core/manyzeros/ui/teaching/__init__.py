"""The Learn page, the simulation lab, and the view of local power."""
