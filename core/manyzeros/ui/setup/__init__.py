"""The forms of the Variables page."""
