"""The saved-analysis file."""
