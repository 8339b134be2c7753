"""A separate process for the format libraries.

The worker runs as a script, so no module here may share a name with the standard library's.
"""
