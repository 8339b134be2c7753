"""This package turns a caller's arrays into a validated design, fitted under the null."""
