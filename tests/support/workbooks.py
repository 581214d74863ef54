"""XLSX files for tests, written by another library than the one that reads them."""

import io
import zipfile

import openpyxl


def workbook(formats=None, **sheets):
    """Each sheet is a list of rows. `formats` gives number formats of the last sheet's cells."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    for cell, code in (formats or {}).items():
        sheet[cell].number_format = code
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def rewritten(data, change, part="xl/worksheets/sheet1.xml"):
    """Return the workbook with `change` applied to the bytes of one part."""
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == part else old.read(name))
    return stream.getvalue()
