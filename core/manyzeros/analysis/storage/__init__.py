"""The saved-analysis file: its format, its earlier versions, and saving and opening it."""
