"""The public functions. Each builds a design, and runs the question that the app runs."""
