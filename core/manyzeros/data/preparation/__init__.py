"""Replaying preparation steps on the tables that were read."""

from manyzeros.data.preparation.applying import apply_step
from manyzeros.data.preparation.replay import prepare

__all__ = ["apply_step", "prepare"]
