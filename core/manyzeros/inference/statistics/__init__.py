"""What is made of the draws' scores."""
