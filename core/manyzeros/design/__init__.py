"""From arrays to a validated design."""
