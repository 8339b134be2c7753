"""From text, or a sheet's cells, to a grid, and from the grid to a table."""
