"""Replaying preparation steps on the tables that were read."""

from manyzeros.data.preparation.replay import apply_step, prepare

__all__ = ["apply_step", "prepare"]
