"""Nothing that is stored or sent holds a log's cell, or a figure of a few calls."""

import pytest

from sectorize.calls.privacy import without_cells

COLUMNS = {"log.csv": {"Time (s)", "arrival"}}


@pytest.mark.parametrize(
    "cell",
    ["Jane Doe", "Mr O'Brien", "said 'help' twice", "a\nb", "", "'", "'arrival' x"],
)
def test_a_cell_is_blanked_whatever_it_holds_and_a_header_is_not(cell):
    notice = "log.csv, column 'Time (s)': the units' '{}' in row 3 isn't a time."
    assert without_cells(notice.format(cell), COLUMNS) == notice.format("...")


def test_a_notice_about_another_file_keeps_its_quotation():
    notice = "regions.csv, row 9 ('Total') is left out."
    assert without_cells(notice, COLUMNS) == notice
