"""The Data page: getting files in, and showing how they were read."""
