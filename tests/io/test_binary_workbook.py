"""An .xlsb workbook is read, and its errors are no blanks."""

import struct
import zipfile

import pytest

from tests.support import load, refusal

# The types of record, from the format's specification, MS-XLSB.
ROW = 0
ERROR_CELL = 3
TEXT_CELL = 6
BEGIN_SHEET = 129
END_BOOK = 132
END_SHEET_LIST = 144
BEGIN_CELLS = 145
END_CELLS = 146
DIMENSIONS = 148
SHEET_ENTRY = 156

REF_ERROR = b"\x17"
RELATIONSHIPS = (
    '<Relationships><Relationship Id="rId1" Target="worksheets/sheet1.bin" '
    'Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/'
    'worksheet"/></Relationships>'
)


def record(kind, body=b""):
    """A record of under 128 bytes. Its type is written seven bits to a byte."""
    head = [kind] if kind < 128 else [kind % 128 + 128, kind // 128]
    return bytes([*head, len(body)]) + body


def wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def write_xlsb(path, rows, stray=b""):
    extent = struct.pack("<4I", 0, len(rows) - 1, 0, len(rows[0]) - 1)
    sheet = record(BEGIN_SHEET) + record(DIMENSIONS, extent) + record(BEGIN_CELLS)
    for number, row in enumerate(rows):
        sheet += record(ROW, struct.pack("<I13x", number))
        for column, text in enumerate(row):
            place = struct.pack("<I4x", column)
            if text == "#REF!":
                sheet += record(ERROR_CELL, place + REF_ERROR)
            else:
                sheet += record(TEXT_CELL, place + wide(text))
    entry = struct.pack("<2I", 0, 1) + wide("rId1") + wide("Sheet1")
    book = record(SHEET_ENTRY, entry) + record(END_SHEET_LIST) + record(END_BOOK)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("xl/workbook.bin", book)
        archive.writestr("xl/_rels/workbook.bin.rels", RELATIONSHIPS)
        archive.writestr("xl/worksheets/sheet1.bin", sheet + stray + record(END_CELLS))


def test_a_log_is_read(tmp_path):
    path = tmp_path / "calls.xlsb"
    rows = [
        ["region", "time"],
        ["008", "2021-03-01 09:10"],
        ["007", "2021-03-01 11:20"],
    ]
    write_xlsb(path, rows)
    study = load({"calls": {"file": str(path)}})
    assert study.settings.queueing.calls_per_hour == pytest.approx(2 / 24)


def test_an_error_is_no_blank(tmp_path):
    write_xlsb(
        tmp_path / "t.xlsb",
        [["region", "A", "B"], ["a", "1", "#REF!"], ["b", "1", "2"]],
    )
    message = refusal({"travel.file": "t.xlsb"}, regions_csv="id,calls\na,1\nb,1")
    assert "row 2, column 'B': '#REF!' is not a number" in message


def test_a_stray_cell_is_named(tmp_path):
    stray = record(ROW, struct.pack("<I13x", 999_999))
    stray += record(TEXT_CELL, struct.pack("<I4x", 2) + wide("x"))
    write_xlsb(tmp_path / "stations.xlsb", [["id", "lon"], ["A", "1"]], stray)
    assert "the cell C1000000 of" in refusal({"stations.file": "stations.xlsb"})
