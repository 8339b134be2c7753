"""This package turns the tables that were read into the table that is tested, step by step."""

from manyzeros.preparation.replay import apply_step, prepare

__all__ = ["apply_step", "prepare"]
