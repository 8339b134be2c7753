"""Progress callbacks. Each receives the share done, from 0 to 1, and may raise to cancel."""

from collections.abc import Callable
from typing import TypeAlias

Progress: TypeAlias = Callable[[float], object] | None


def report(progress: Progress, share: float) -> None:
    if progress is not None:
        progress(share)


def part(progress: Progress, start: float, stop: float) -> Progress:
    """A callback for a task that makes up the shares from `start` to `stop` of a larger one."""
    if progress is None:
        return None
    return lambda share: progress(start + share * (stop - start))
