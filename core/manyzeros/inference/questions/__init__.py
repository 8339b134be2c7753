"""Other questions that the one engine answers. None is part of Hill's paper."""
