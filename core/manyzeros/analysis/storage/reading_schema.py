"""The stored form of a file's reading choices, and their migration."""

from typing import Any, Literal

from manyzeros.analysis.storage.base import Names, Stored


class Reading(Stored):
    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: Literal[".", ","] | None = None
    day_first: bool | None = None
    header_row: int | None = None
    extra_header_rows: int | None = None
    footer_rows: int | None = None
    missing: Names = ()
    missing_in: tuple[tuple[str, str], ...] = ()
    not_missing: Names = ()
    text_columns: Names = ()
    numeric_columns: Names = ()
    value_labels: bool = True
    earlier_rules: bool | None = None


def file_from_version_3(file: dict[str, Any]) -> dict[str, Any]:
    return file
