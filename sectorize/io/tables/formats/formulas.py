"""The failed formulas that calamine would read as a blank or as zero.

It reports the errors that a workbook marks as such. It does not report a formula that
was never calculated, nor an error as OpenOffice saves it. A blank can mean something,
so those cells are rewritten as the text that a spreadsheet would show.
"""

import re

# A cell with a formula and no value. If its type is text, it is a real blank.
_XLSX_CELL = re.compile(
    rb"""<((?:\w+:)?)c\b(?![^<>]*\st=["'](?:str|inlineStr))([^<>]*)(?<!/)>\s*
    <\1f\b[^<>]*(?:/>|>([^<]*)</\1f>)\s*(?:<\1v\s*/>|<\1v></\1v>)?\s*</\1c>""",
    re.VERBOSE,
)
_XLSX_FORMULA = re.compile(rb"f[\s>](?<=[<:]f.)", re.DOTALL)
_ODS_CELL = re.compile(
    rb"""<table:table-cell\b([^<>]*?\stable:formula="(?:of:)?([^"]*)"[^<>]*?)
    (?:/>|>(.*?)</table:table-cell>)""",
    re.VERBOSE | re.DOTALL,
)
_ODS_ERROR = re.compile(rb"<text:p>((?:#\w|Err:)[^<]*)")
_TYPE_OR_VALUE = re.compile(rb"""\s(?:t|office:[\w-]+|calcext:\S+?)=(["']).*?\1""")


def with_failures_as_text(name: str, xml: bytes) -> bytes:
    """Return a workbook's member with text such as "=B3*2" or "#REF!" in such cells."""
    # Each quick search saves a slow one in a sheet without formulas.
    if name == "content.xml" and b":formula=" in xml:
        return _ODS_CELL.sub(_ods_cell, xml)
    if name.lower().endswith(".xml") and _XLSX_FORMULA.search(xml):
        return _XLSX_CELL.sub(_xlsx_cell, xml)
    return xml


def _xlsx_cell(cell: re.Match[bytes]) -> bytes:
    attributes = _TYPE_OR_VALUE.sub(b"", cell[2])
    return b'<c%s t="str"><v>=%s</v></c>' % (attributes, cell[3] or b"")


def _ods_cell(cell: re.Match[bytes]) -> bytes:
    attributes, formula, content = cell.groups(b"")
    error = _ODS_ERROR.search(content)
    if not error and (b"value-type=" in attributes or b"<text:p" in content):
        return cell[0]
    return b'<table:table-cell%s office:value-type="string">%s</table:table-cell>' % (
        _TYPE_OR_VALUE.sub(b"", attributes),
        b"<text:p>%s</text:p>" % (error[1] if error else formula),
    )
