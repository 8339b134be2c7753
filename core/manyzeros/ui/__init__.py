"""The state, widgets and background jobs that the pages share."""
