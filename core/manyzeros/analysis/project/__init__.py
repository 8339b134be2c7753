"""Work that spans several analyses: Undo, kept runs, and new data for old settings."""
