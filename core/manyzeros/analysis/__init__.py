"""What the user asked for: its specification, edits, running, verdict and storage."""
