"""The tests that the paper compares the max-test with."""
