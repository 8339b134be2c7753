"""Operations on many cells at once. Arrow runs them without a Python object for each cell."""

import unicodedata
from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

Mask = NDArray[np.bool_]
Floats = NDArray[np.float64]
Positions = NDArray[np.intp]


def as_cells(texts: Iterable[str]) -> pa.Array:
    return pa.array(list(texts), pa.large_string())


def to_mask(flags: pa.Array) -> Mask:
    return flags.to_numpy(zero_copy_only=False, writable=True)


def matches(cells: pa.Array, pattern: str) -> Mask:
    """Flag the cells that match a regular expression from start to end."""
    return to_mask(pc.match_substring_regex(cells, f"^(?:{pattern})$"))


def is_among(cells: pa.Array, texts: Iterable[str]) -> Mask:
    return to_mask(pc.is_in(cells, as_cells(texts)))


def composed(cells: pa.Array) -> pa.Array:
    """Give texts that look the same the same characters: é is one, or an e and an accent."""
    unusual = pc.match_substring_regex(cells, r"[\pM\x{1100}-\x{11FF}\x{2126}\x{212B}]")
    if not pc.any(unusual).as_py():
        return cells
    texts = (unicodedata.normalize("NFC", text) for text in cells.filter(unusual).to_pylist())
    return pc.replace_with_mask(cells, unusual, as_cells(texts))


def may_contain(cells: pa.Array, character: str) -> bool:
    """Scan the array's whole buffer. For a slice, that includes the cells around it."""
    return ord(character) in np.frombuffer(cells.buffers()[2], np.uint8)


def to_floats(cells: pa.Array) -> Floats:
    return pc.cast(cells, pa.float64()).to_numpy(zero_copy_only=False)


def spread(count: int, most: int) -> Positions:
    """Return at most `most` evenly spaced positions below `count`."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)


def excerpt(text: str, length: int = 60) -> str:
    """Cut a cell down to one short line for a message."""
    text = " ".join(text[: 10 * length].split())
    return text if len(text) <= length else text[: length - 1] + "…"
