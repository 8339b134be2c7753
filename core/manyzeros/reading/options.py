"""Check the reading options before any of them is used."""

from collections.abc import Iterable
from dataclasses import replace
from typing import get_args

from manyzeros import limits
from manyzeros.messages import InputError, Note, listed, quoted
from manyzeros.reading.table import LimitRule, ReadOptions

INSIDE = ": "  # between a file in a zip and its sheet, or a sheet and one of its tables
JOINED = " + "  # between objects that are read side by side
_SPELLED = {"\\t": "\t", "tab": "\t", "comma": ",", "semicolon": ";", "space": " ", "\\s+": " "}


def checked(options: ReadOptions) -> ReadOptions:
    """Return the options in their standard spelling, or refuse them."""
    for what in ("sheet", "encoding", "separator"):
        if not isinstance(text := getattr(options, what), str | None):
            raise InputError(f"Give the {what} as text, not as {text!r}.")
    separator = _SPELLED.get(options.separator or "", options.separator) or None
    if separator and (len(separator) > 1 or separator in '"\\\r\n\0' or not separator.isascii()):
        raise InputError(
            f"The separator cannot be {quoted(separator)}. Set it to one character, such as a "
            "comma, a semicolon or a tab."
        )
    if options.decimal is not None:
        limits.check_choice("The decimal mark", options.decimal, (".", ","))
    if options.beyond_limit is not None:
        limits.check_choice("beyond_limit", options.beyond_limit, get_args(LimitRule))
    for what, count in (
        ("The header row", options.header_row),
        ("The number of extra header rows", options.extra_header_rows),
        ("The number of footer rows", options.footer_rows),
    ):
        if count is not None:
            limits.check_count(what, count, 0, limits.MAX_CELLS)
    if both := sorted(set(options.text_columns) & set(options.numeric_columns)):
        raise InputError(f"{listed(both)} cannot be read both as text and as numbers. Choose one.")
    if both := sorted(set(options.missing) & set(options.not_missing)):
        raise InputError(f"{listed(both)} cannot be both missing and not missing. Choose one.")
    return replace(options, separator=separator, encoding=options.encoding or None)


def choice_note(chosen: str, choices: Iterable[str], what: str) -> Note:
    """Say which of a file's several tables was read, when the user has not chosen."""
    others = listed(name for name in choices if name != chosen)
    text = f"Read the {what} {quoted(chosen)}. Set the sheet to read another: {others}."
    return Note.remark("sheet_chosen", text)


def no_sheets(file_format: str, wanted: str) -> InputError:
    return InputError(
        f"The file ({file_format}) has one table and no sheets, so {quoted(wanted)} cannot be "
        "chosen. Leave the sheet unset."
    )


def unknown_choice(wanted: str, choices: tuple[str, ...], what: str) -> InputError:
    return InputError(f"There is no {what} {quoted(wanted)}. Choose one of {listed(choices, 20)}.")
