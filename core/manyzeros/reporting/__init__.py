"""A result to words, figures and files."""
