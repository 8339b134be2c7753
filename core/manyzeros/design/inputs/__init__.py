"""This package aligns a caller's arrays, codes their columns and chooses the usable rows."""
