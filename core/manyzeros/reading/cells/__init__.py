"""What cells mean, and the type that each column takes from them."""
