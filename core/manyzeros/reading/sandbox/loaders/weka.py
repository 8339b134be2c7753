"""ARFF files, through liac-arff."""

import io
from collections.abc import Callable
from typing import Any

import arff


def load(check: Callable[..., None], content: bytes) -> list[tuple[str, Any, list[Any]]]:
    """Return each attribute's name, its type or levels, and its values."""
    lines = io.TextIOWrapper(io.BytesIO(content), encoding="utf-8")
    loaded = arff.load(lines, encode_nominal=True, return_type=arff.DENSE_GEN)
    attributes, rows = loaded["attributes"], []
    for row in loaded["data"]:
        rows.append(row)
        check(len(rows), len(attributes))
    return [
        (name, kind, [row[position] for row in rows])
        for position, (name, kind) in enumerate(attributes)
    ]
