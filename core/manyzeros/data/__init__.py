"""From a table to a prepared table with roles."""
