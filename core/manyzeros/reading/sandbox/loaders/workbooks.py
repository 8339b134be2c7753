"""Excel and OpenDocument spreadsheets, through calamine."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from itertools import zip_longest
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

_ERROR_TYPE = re.compile(rb' t="e"(?=[^<>]*+>)')
_STYLE_OF_HUGE_NUMBER = re.compile(rb' s="\d+"(?=[^<>]*+><v>-?(?:\d{9}|[\d.]++[eE]\+?\d))')
# A formula of a numeric cell: its address, and the value that was stored with it.
_FORMULA = re.compile(
    rb'<c( r="\w+")?(?: s="\d+"| t="n")*+><f\b[^<>]*+>(?:[^<>]*+</f>)?'
    rb"(?:<v ?/>|<v>([^<>]*+)</v>)?</c>"
)
_ABOUT_THE_DATA = re.compile(
    r"(?i)[\W\d]*(read ?me|about|cover|(table of )?contents|notes|(data )?sources|meta ?data"
    r"|code ?book|(data )?dictionary|legend|instructions)\W*"
)
_ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def load(
    check: Callable[..., None], content: bytes, wanted: list[str], no_value: str
) -> dict[str, Any]:
    """Load the first of the wanted sheets that exists. If none is wanted, choose one.

    A formula that was never calculated comes back as the text `no_value`.
    """
    # The library would return such formulas, and error cells, as empty ones.
    recalculates = b'fullCalcOnLoad="1"' in _part(content, "xl/workbook.xml")
    content = _rewritten(content, partial(_with_gaps_marked, no_value.encode(), recalculates))
    try:
        return _load_sheet(check, content, wanted)
    except BaseException as error:
        # It also gives up on a huge number that is formatted as a date or a duration.
        if type(error).__name__ not in ("PanicException", "OverflowError"):
            raise
    return _load_sheet(check, _rewritten(content, partial(_STYLE_OF_HUGE_NUMBER.sub, b"")), wanted)


def _part(content: bytes, name: str) -> bytes:
    """Return one part of a zipped workbook, or nothing if it has none of that name."""
    if not content.startswith(b"PK"):
        return b""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return archive.read(name) if name in archive.namelist() else b""


def _rewritten(content: bytes, change: Callable[[bytes], bytes]) -> bytes:
    """Apply a change to each XML part of a zipped workbook."""
    if not content.startswith(b"PK"):
        return content
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = ((name, archive.read(name)) for name in archive.namelist() if name.endswith(".xml"))
        changed = {name: new for name, old in parts if (new := change(old)) != old}
        if not changed:
            return content
        with zipfile.ZipFile(rewritten := io.BytesIO(), "w") as copy:
            for name in archive.namelist():
                copy.writestr(name, changed.get(name) or archive.read(name))
    return rewritten.getvalue()


def _with_gaps_marked(no_value: bytes, recalculates: bool, part: bytes) -> bytes:
    """Turn errors and uncalculated formulas into text. Some scripts store 0 for the latter."""
    if b"<f" in part:
        zeros = recalculates and all(cell[2] == b"0" for cell in _FORMULA.finditer(part))
        marked = rb'<c\1 t="str"><v>%b</v></c>' % no_value
        part = _FORMULA.sub(lambda c: c.expand(marked) if zeros or not c[2] else c[0], part)
    return _ERROR_TYPE.sub(b' t="str"', part)


def _load_sheet(check: Callable[..., None], content: bytes, wanted: list[str]) -> dict[str, Any]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    sheets.sort(key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible)
    names = [sheet.name for sheet in sheets]
    candidates = [name for name in wanted if name in names][:1] if wanted else names
    if not names:
        raise ValueError("it has no worksheet")
    if not candidates:
        return {"names": names, "name": None}

    is_ods, best, best_rank = b"opendocument" in _part(content, "mimetype"), None, -1
    for name in candidates:
        sheet = book.get_sheet_by_name(name, load_merged_cells=not is_ods)
        if sheet.end:
            check(sheet.end[0] + 1, sheet.end[1] + 1)
        if (rank := _rank(sheet)) > best_rank:
            best, best_rank = sheet, rank
        if rank == 5:
            break
    assert best is not None
    merged = list(_ods_merged_ranges(content, best.name)) if is_ods else best.merged_cell_ranges
    rows = best.to_python(skip_empty_area=False)
    return {"names": names, "name": best.name, "rows": rows, "merged": merged}


def _rank(sheet: Any) -> int:
    """Rate from 0 to 5 how likely a sheet is to hold the data: a table with a numeric column."""
    if not sheet.height or _ABOUT_THE_DATA.fullmatch(sheet.name):
        return min(sheet.height, 1)
    n_numbers = 0
    for column in zip_longest(*sheet.to_python(nrows=200)):
        are_numbers = [type(cell) in (int, float) for cell in column if cell != ""]
        if 2 * sum(are_numbers) >= len(are_numbers):
            n_numbers = max(n_numbers, sum(are_numbers))
    return 1 + (sheet.height > 1 and sheet.width > 1) + min(n_numbers, 3)


def _ods_merged_ranges(content: bytes, sheet: str) -> Iterator[Any]:
    """Yield each range's first and last cell, as the library does for the other formats only."""

    def count(element: ElementTree.Element, what: str) -> int:
        return int(element.get(f"{_ODS_TABLE}number-{what}", 1))

    if b"-spanned" not in (document := _part(content, "content.xml")):
        return
    tables = ElementTree.fromstring(document).iter(f"{_ODS_TABLE}table")
    top = 0
    table = next(each for each in tables if each.get(f"{_ODS_TABLE}name") == sheet)
    for row in table.iter(f"{_ODS_TABLE}table-row"):
        left = 0
        for cell in row:
            height, width = count(cell, "rows-spanned"), count(cell, "columns-spanned")
            if height * width > 1:
                yield (top, left), (top + height - 1, left + width - 1)
            left += count(cell, "columns-repeated")
        top += count(row, "rows-repeated")
