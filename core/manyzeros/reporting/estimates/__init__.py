"""The numbers that a report adds to a result: effect sizes, contrasts and the base model."""
