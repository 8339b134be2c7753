"""Charts as plain data, and their two renderers."""
