"""This package describes how the rows' errors are related, as by clusters or survey strata."""
