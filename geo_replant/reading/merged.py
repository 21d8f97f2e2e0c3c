"""Cells that are merged over several rows. A workbook keeps their value only in the first."""

import re
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from html import unescape
from typing import IO, Any

from geo_replant.reading import cells
from geo_replant.reading.rows import NumberedRow

Merge = tuple[int, int, int]  # its first and last row, counted from 1; and its first column, from 0
_IN_XLSX = re.compile(rb"mergeCell\s+ref=[\"']([A-Z]+)(\d+):[A-Z]+(\d+)[\"']")
_IN_ODS = re.compile(r"<table:(table|table-row|table-cell|covered-table-cell)(\s[^>]*|/)?>")


def filled_down(rows: Iterable[NumberedRow], merges: Iterable[Merge]) -> Iterator[NumberedRow]:
    """Each row has the values of the merged cells that reach into it, unless it is empty otherwise."""
    starting: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for first, last, column in merges:
        starting[first] += [(column, last)] * (last > first)
    reaching: dict[int, tuple[int, Any]] = {}
    for number, row in rows:
        reaching = {column: own for column, own in reaching.items() if own[0] >= number}
        if reaching and not all(map(cells.is_blank, row)):
            row = [*row, *[None] * (max(reaching) + 1 - len(row))]
            for column, (_, value) in reaching.items():
                row[column] = value
        reaching |= {column: (last, row[column]) for column, last in starting.get(number, ()) if column < len(row)}
        yield number, row


def in_xlsx(sheet: IO[bytes]) -> set[Merge]:
    """From a sheet's XML, where they come after all the cells. openpyxl finds them only by loading those."""
    from openpyxl.utils import column_index_from_string

    found, tail = set(), b""
    while chunk := sheet.read(2**20):
        found.update(_IN_XLSX.findall(tail + chunk))
        tail = chunk[-100:]
    return {(int(first), int(last), column_index_from_string(column.decode()) - 1) for column, first, last in found}


def in_ods(file: IO[bytes]) -> dict[str, list[Merge]]:
    """By the sheet's name. calamine does not read them."""
    with zipfile.ZipFile(file) as archive:
        content = archive.read("content.xml").decode("utf-8", errors="replace")
    merges: dict[str, list[Merge]] = defaultdict(list)
    name, row, column, repeats = "", 0, 0, 1
    for tag, attributes in _IN_ODS.findall(content) if "number-rows-spanned" in content else ():
        given = dict(re.findall(r'table:([\w-]+)="([^"]*)"', attributes))
        if tag == "table":
            name, row, repeats = unescape(given.get("name", "")), 0, 1
        elif tag == "table-row":
            row, column, repeats = row + repeats, 0, int(given.get("number-rows-repeated", 1))
        else:
            if (span := int(given.get("number-rows-spanned", 1))) > 1:
                merges[name].append((row, row + span - 1, column))
            column += int(given.get("number-columns-repeated", 1))
    return merges
