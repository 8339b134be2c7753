"""The entry points: from a path or bytes to a table."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Literal, get_args

from manyzeros import limits
from manyzeros.messages import InputError, listed, quoted, raise_warnings
from manyzeros.reading.cells.strings import excerpt
from manyzeros.reading.data_warnings import with_data_warnings
from manyzeros.reading.dispatch import find_choices, read_content
from manyzeros.reading.size import TOO_LARGE_REMEDY, check_file_size
from manyzeros.reading.table import ColumnCode, LimitRule, Reading, ReadOptions, Table

_LONGEST_PATH_SHOWN = 300
_SPELLED = {"\\t": "\t", "tab": "\t", "comma": ",", "semicolon": ";", "space": " ", "\\s+": " "}


def read_table(
    path_or_bytes: str | os.PathLike[str] | bytes,
    *,
    name: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: Literal[".", ","] | None = None,
    day_first: bool | None = None,
    header_row: int | None = None,
    extra_header_rows: int | None = None,
    footer_rows: int | None = None,
    stack_names: bool = True,
    missing: Iterable[str | float] = (),
    missing_in: Mapping[str, Iterable[str | float] | float] | None = None,
    not_missing: Iterable[str] = (),
    text_columns: Iterable[str] = (),
    numeric_columns: Iterable[str] = (),
    value_labels: bool = True,
    declared_order: bool = True,
    beyond_limit: Literal["half", "limit", "missing"] | None = None,
) -> Table:
    """Read a data file as it was saved, and say what was decided on the way.

    The format is recognised from the content: delimited text, Excel, ODS, Stata, SPSS, SAS, R,
    MATLAB, ARFF, Parquet or Feather, also inside a zip, gzip, bzip2 or xz file. Options left at
    `None` are worked out from the file.

    Parameters
    ----------
    path_or_bytes : str, path or bytes
        A local file, or its content. Nothing is fetched from the web.
    name : str, optional
        The file's name. It is a hint only, for the few formats that have no signature.
    sheet : str, optional
        The sheet of a workbook, one of several tables or objects, or the file in a zip.
    encoding : str, optional
        The text encoding, such as ``"cp1252"``.
    separator : str, optional
        The character between fields. ``" "`` means any run of white space.
    decimal : {".", ","}, optional
        The decimal mark. The other character is then a thousands separator.
    day_first : bool, optional
        Whether 1/2/2020 is the first of February, where the dates fit either order.
    header_row : int, optional
        The row that holds the names, counted from 1 as an editor shows it. 0 means no header.
    extra_header_rows : int, optional
        How many rows under the header to skip, not counting empty ones.
    footer_rows : int, optional
        How many rows at the end to skip, not counting empty ones.
    stack_names : bool
        Whether names that seem to run down several rows are joined.
    missing : sequence of str or float
        Further codes for a missing value, such as ``-99``.
    missing_in : mapping
        Codes that mean missing in one column only, such as ``{"income": [77, 99]}``.
    not_missing : sequence of str
        Usual missing codes or labels, such as ``"NA"`` or ``"Refused"``, that are real values here.
    text_columns : sequence of str
        Columns to keep as text.
    numeric_columns : sequence of str
        Columns to read as numbers. Cells that are not numbers become missing.
    value_labels : bool
        Whether labelled or nominal variables and R factors are categories, or keep their codes.
    declared_order : bool
        Whether ordered factors and SPSS's ordinal variables become ordered categoricals.
    beyond_limit : {"half", "limit", "missing"}, optional
        What a value beyond a limit of detection, such as ``<0.25``, becomes. ``"half"`` is half
        the limit for ``<`` and the limit for ``>``. Unset, they are missing, with a warning.

    Returns
    -------
    Table
        ``data`` is a DataFrame whose columns are float64, text, categorical or datetime.
        ``notes`` says what was skipped, renamed or converted. ``labels`` holds variable labels.

    Raises
    ------
    InputError
        If the file is missing, damaged or too large, or an option does not fit it.

    Warns
    -----
    AnalysisWarning
        Once for each of the notes that is a warning.

    Examples
    --------
    >>> read_table(b"y;x\\n1,5;2\\n2,5;-99\\n", missing=[-99]).data
         y    x
    0  1.5  2.0
    1  2.5  NaN
    """
    options = ReadOptions(
        sheet=sheet,
        encoding=encoding,
        separator=separator,
        decimal=decimal,
        day_first=day_first,
        header_row=header_row,
        extra_header_rows=extra_header_rows,
        footer_rows=footer_rows,
        stack_names=stack_names,
        missing=_as_texts(missing),
        missing_in=_as_pairs(missing_in or {}),
        not_missing=_as_texts(not_missing),
        text_columns=_as_texts(text_columns),
        numeric_columns=_as_texts(numeric_columns),
        value_labels=value_labels,
        declared_order=declared_order,
        beyond_limit=beyond_limit,
    )
    if isinstance(path_or_bytes, bytes | bytearray | memoryview):
        content = bytes(path_or_bytes)
    else:
        content, name = load_bytes(path_or_bytes), name or Path(path_or_bytes).name
    table = read_file(content, name or "", options).table
    raise_warnings(table.remarks)
    return table


def load_bytes(path: str | os.PathLike[str]) -> bytes:
    """Return the content of a local file, unless it is over the size limit."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Give a file's path or its bytes, not a {type(path).__name__}.")
    shown = quoted(excerpt(os.fspath(path), _LONGEST_PATH_SHOWN))
    if re.match(r"[A-Za-z][A-Za-z0-9+]+://", os.fspath(path)):
        raise InputError(f"{shown} is a web address. Download the file, then give its path.")
    location = Path(os.path.expanduser(path))
    if os.path.isdir(location):
        raise InputError(f"{shown} is a folder. Give the path of a data file inside it.")
    if os.path.isfile(location):
        check_file_size(location.stat().st_size)
    try:
        with location.open("rb") as stream:
            # A pipe has no size to check beforehand.
            content = stream.read(None if location.is_file() else limits.MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"There is no file {shown}. Check the name and the folder.") from None
    except PermissionError:
        raise InputError(
            f"There is no permission to read {shown}. Close it in other programs, or use a copy."
        ) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{shown} could not be opened ({reason}). Check the path.") from error
    check_file_size(len(content))
    return content


def _as_texts(values: object) -> tuple[str, ...]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        return () if values is None else (str(values),)
    return tuple(map(str, values))


def _as_pairs(codes: Mapping[str, object]) -> tuple[ColumnCode, ...]:
    if not isinstance(codes, Mapping):
        raise InputError('Give missing_in as codes by column name, such as {"income": [77, 99]}.')
    return tuple((str(name), code) for name in codes for code in _as_texts(codes[name]))


def read_file(content: bytes, name: str, options: ReadOptions) -> Reading:
    """Read a file's content, following `options` and guessing whatever they leave open."""
    options = _checked(options)
    check_file_size(len(content))
    try:
        reading = read_content(content, name, options)
    except MemoryError:
        raise InputError(f"There is not enough memory for the file. {TOO_LARGE_REMEDY}") from None
    return with_data_warnings(reading)


def _checked(options: ReadOptions) -> ReadOptions:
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


def list_sheets(content: bytes, name: str) -> tuple[str, ...]:
    """Name the sheets, objects or archived files that one can choose from. Never raises."""
    try:
        check_file_size(len(content))
        return find_choices(content, name)
    except (InputError, MemoryError):
        return ()
