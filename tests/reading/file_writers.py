"""Write small files for the reader, and look up its notes."""

import io
import zipfile

import openpyxl


def written(write, **settings):
    buffer = io.BytesIO()
    write(buffer, **settings)
    return buffer.getvalue()


def through_file(write, frame, folder, **settings):
    write(frame, str(folder / "data"), **settings)
    return (folder / "data").read_bytes()


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return written(book.save)


def note(table, code):
    """Return the table's one note with this code."""
    (found,) = (one for one in table.remarks if one.code == code)
    return found
