"""Each visitor's workspace and jobs, and how they outlast a reload."""
