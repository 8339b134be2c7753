"""This package encodes the controls and fixed effects, and partials them out of any series."""
