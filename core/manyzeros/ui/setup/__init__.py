"""The forms of the Variables and Test pages."""
