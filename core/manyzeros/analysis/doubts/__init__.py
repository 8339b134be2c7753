"""What only the user can settle: the evidence, the question, and each reply as an edit."""
