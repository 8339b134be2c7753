"""The resampling schemes, and the loops that run them."""
