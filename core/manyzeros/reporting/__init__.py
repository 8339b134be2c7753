"""A result as text, charts and files."""
