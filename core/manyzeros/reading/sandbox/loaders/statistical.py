"""Stata, SPSS and SAS files, through ReadStat."""

import io
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import pyreadstat


def load(
    check: Callable[..., None],
    content: bytes,
    package: str,
    encoding: str | None,
    catalogue: bytes | None,
) -> dict[str, Any]:
    def read(**settings: Any) -> Any:
        if encoding and package != "por":
            settings["encoding"] = encoding
        reader = getattr(pyreadstat, f"read_{package}")
        # The library knows few date formats, and one date past year 9999 stops it.
        return reader(
            io.BytesIO(content), output_format="dict", disable_datetime_conversion=True, **settings
        )

    def read_outline() -> Any:
        declared = {"user_missing": True} if package == "sav" else {}
        outline = read(metadataonly=True, **declared)[1]
        check(outline.number_rows or 0, outline.number_columns)
        return outline

    def read_readable(names: list[str]) -> dict[str, Any]:
        """Halve the columns until those are found that are no text in any encoding."""
        try:
            return read(usecols=names)[0]
        except (UnicodeError, pyreadstat.ReadstatError) as error:
            if not _is_about_encoding(error):
                raise
        middle = len(names) // 2
        return read_readable(names[:middle]) | read_readable(names[middle:]) if middle else {}

    is_latin_1 = False
    try:
        outline = read_outline()
        columns, meta = read()
    except (UnicodeError, pyreadstat.ReadstatError) as error:
        if not _is_about_encoding(error):
            raise
        # Latin-1 lets every byte through, so that each text can be decoded on its own.
        is_latin_1, encoding = not encoding, encoding or "ISO-8859-1"
        outline = read_outline()
        columns, meta = read_readable(outline.column_names), read(metadataonly=True)[1]
    value_labels = meta.variable_value_labels
    if catalogue:
        settings = {"encoding": encoding} if encoding else {}
        formats = pyreadstat.read_sas7bcat(io.BytesIO(catalogue), output_format="dict", **settings)
        by_format = formats[1].value_labels
        value_labels = {
            name: by_format[key] for name, key in meta.variable_to_label.items() if key in by_format
        }
    loaded = {
        "columns": columns,
        "unreadable": [name for name in meta.column_names if name not in columns],
        "labels": meta.column_names_to_labels,
        "value_labels": value_labels,
        "displays": meta.original_variable_types,
        "measures": meta.variable_measure if package == "sav" else {},
        "declared_missing": list(outline.missing_ranges),
    }
    recoded: set[str] = set()
    return (_decoded_again(loaded, recoded) if is_latin_1 else loaded) | {"recoded": bool(recoded)}


def _is_about_encoding(error: Exception) -> bool:
    return isinstance(error, UnicodeError) or "encoding" in str(error)


def _decoded_again(value: Any, recoded: set[str]) -> Any:
    """Decode what was read as Latin-1: as UTF-8 where that fits, and else as cp1252."""
    if isinstance(value, dict):
        return {_decoded_again(k, recoded): _decoded_again(v, recoded) for k, v in value.items()}
    if isinstance(value, list):
        return [_decoded_again(part, recoded) for part in value]
    if not isinstance(value, str) or value.isascii() or max(value) > "\xff":
        return value
    with suppress(UnicodeError):
        return value.encode("latin-1").decode()
    recoded.add(value)
    return value.encode("latin-1").decode("cp1252", "replace")
