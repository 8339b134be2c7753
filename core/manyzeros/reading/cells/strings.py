"""Operations on many cells at once. Arrow runs them without a Python object for each cell."""

import unicodedata
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

Mask = NDArray[np.bool_]
Floats = NDArray[np.float64]
Positions = NDArray[np.intp]
_BATCH_CELLS = 2**18


def as_cells(texts: Iterable[str]) -> pa.Array:
    return pa.array(list(texts), pa.large_string())


def offsets_of(cells: pa.Array) -> NDArray[Any]:
    """Return where each cell begins among the array's bytes, and where the last one ends."""
    kind = np.int64 if pa.types.is_large_string(cells.type) else np.int32
    return np.frombuffer(cells.buffers()[1], kind)[cells.offset : cells.offset + len(cells) + 1]


def from_offsets(offsets: NDArray[Any], characters: pa.Buffer) -> pa.Array:
    kind = pa.LargeStringArray if offsets.dtype == np.int64 else pa.StringArray
    return kind.from_buffers(len(offsets) - 1, pa.py_buffer(offsets), characters)


def row_batches(n_rows: int, width: int) -> Iterator[slice]:
    """Split a table's rows so that the work on each part needs little memory."""
    step = max(1, _BATCH_CELLS // max(width, 1))
    return (slice(start, min(start + step, n_rows)) for start in range(0, n_rows, step))


def matches(cells: pa.Array, pattern: str) -> Mask:
    """Flag the cells that match a regular expression from start to end."""
    return np.array(pc.match_substring_regex(cells, f"^(?:{pattern})$"))


def is_among(cells: pa.Array, texts: Iterable[str]) -> Mask:
    return np.array(pc.is_in(cells, as_cells(texts)))


def to_nfc(cells: pa.Array) -> pa.Array:
    """Give texts that look the same the same characters: é is one, or an e and an accent."""
    unusual = pc.match_substring_regex(cells, r"[\pM\x{1100}-\x{11FF}\x{2126}\x{212B}]")
    if not pc.any(unusual).as_py():
        return cells
    texts = [unicodedata.normalize("NFC", text) for text in cells.filter(unusual).to_pylist()]
    return pc.replace_with_mask(cells, unusual, pa.array(texts, cells.type))


def may_contain(cells: pa.Array, character: str) -> bool:
    """Look for a character in the array's whole buffer, which may be larger than a slice."""
    codes = np.frombuffer(cells.buffers()[2], np.uint8)
    return any(ord(character) in codes[part] for part in row_batches(len(codes), 1))


def to_floats(cells: pa.Array) -> Floats:
    return pc.cast(cells, pa.float64()).to_numpy(zero_copy_only=False)


def spread(count: int, most: int) -> Positions:
    """Return at most `most` evenly spaced positions below `count`."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)


def excerpt(text: str, length: int = 60) -> str:
    """Cut a cell down to one short line for a message."""
    text = " ".join(text[: 10 * length].split())
    return text if len(text) <= length else text[: length - 1] + "…"
