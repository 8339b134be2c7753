"""The calls into the format libraries, one file for each.

The worker loads one by its path, so none may import from manyzeros or from its neighbours.
Each has a function `load`, which calls `check` with any size and returns plain containers.
"""
