"""The widgets and displays that several pages share."""
