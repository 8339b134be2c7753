"""What is run after the test: its checks, other tests, and the short list."""
