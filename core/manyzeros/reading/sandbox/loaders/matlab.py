"""MATLAB files, through SciPy."""

import io
import struct
import zlib
from collections.abc import Callable
from typing import Any

import scipy.io
import scipy.sparse


def load(check: Callable[..., None], content: bytes) -> dict[str, Any]:
    if content.startswith(b"MATLAB"):
        _check_matlab_size(check, content)
    for _, shape, _ in scipy.io.whosmat(io.BytesIO(content)):
        if len(shape) == 2:
            check(max(shape), min(shape))

    def plain(value: Any) -> Any:
        if scipy.sparse.issparse(value):
            check(*value.shape)
            return value.toarray()
        if isinstance(value, dict):
            return {name: plain(part) for name, part in value.items() if not name.startswith("__")}
        if isinstance(value, scipy.io.matlab.MatlabOpaque | scipy.io.matlab.MatlabFunction):
            return None
        if getattr(value, "dtype", None) == "O":
            # An empty cell of a cell array is itself an array.
            value.flat[:] = [c if isinstance(c, str | int | float) else None for c in value.flat]
        return value

    return plain(scipy.io.loadmat(io.BytesIO(content), simplify_cells=True))


def _check_matlab_size(check: Callable[..., None], content: bytes) -> None:
    """Add up the sizes that the compressed variables declare in their first bytes."""
    tag = struct.Struct("<II" if content[126:128] == b"IM" else ">II")
    compressed, position, total = 15, 128, 0
    while position + tag.size <= len(content):
        kind, size = tag.unpack_from(content, position)
        position += tag.size
        if kind == compressed:
            opening = zlib.decompressobj().decompress(content[position : position + 1024], tag.size)
            total += tag.unpack(opening)[1]
            check(n_bytes=total)
        position += size
