"""The resampling schemes, and the one loop that runs them."""
