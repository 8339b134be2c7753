"""The Trust and Power pages."""
