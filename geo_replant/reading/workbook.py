"""Workbooks of Excel and LibreOffice."""

import contextlib
import datetime
import itertools
import re
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree import ElementTree  # nosec B405: it fetches nothing, and its parser limits the growth of entities

import python_calamine as calamine

from geo_replant import limits
from geo_replant.errors import InputError, listing, say, tool
from geo_replant.notes import Note
from geo_replant.reading import cells
from geo_replant.reading.merged import Merge, filled_down
from geo_replant.reading.rows import NumberedRow, tabulate
from geo_replant.reading.table import Dialect, Table

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
LOOK = 200  # rows in which a sheet shows what it holds
ALIKE = 0.6  # of their columns, which the sheets of one series share; by judgement
_ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_ODS_VALUE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value"
_ODS_ERROR = re.compile(r"#[^\W\d]|[^\W\d]+ ?:5\d\d")  # as in #DIV/0! and Err:502, in any language


def archive_members(path: Path) -> list[str]:
    """Names in a zip archive, once it is known not to unpack to something huge."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except zipfile.BadZipFile:
        raise InputError(f"{path.name} is damaged or not a {path.suffix} file. Save or copy it again.") from None
    unpacked = sum(member.file_size for member in members)
    limits.require_at_most(
        limits.UNPACKED_BYTES, unpacked, f"bytes in {path.name} when unpacked", "Keep only the trial in it."
    )
    return [member.filename for member in members]


def choose(names: list[str], wanted: str | None, file: str, kind: str, option: str) -> str:
    """The layer or sheet that was asked for, or the only one."""
    if wanted is None and len(names) == 1:
        return names[0]
    for key in (str, str.casefold):
        for name in names:
            if wanted is not None and key(name.strip()) == key(wanted.strip()):
                return name
    if not names:
        raise InputError(f"{file} holds no {kind} with data. Check that it is the right file.")
    cause = f"has no {kind} '{wanted}'" if wanted else f"holds several {kind}s"
    raise InputError(f"{file} {cause}. Choose one of these with {say(option)}: {listing(names)}.")


def read_workbook(path: Path, wanted: str | None, dialect: Dialect, option: str, named: Sequence[str] = ()) -> Table:
    """Of several sheets, the one that is ``wanted``, or else the only one with the ``named`` columns."""
    sheets = read_sheets(path, wanted, option)
    names, notes = list(sheets), []
    if len(names) > 1:
        columns = {name: set(filter(top.find, named)) for name, top in _tops(sheets, named).items()}
        sought = set().union(*columns.values())
        fitting = [name for name in columns if sought and columns[name] == sought]
        if len(fitting) > 1:
            message = f"{path.name} holds several sheets. Choose one of these with {say(option)}: {listing(names)}."
            if option == "--layer":
                message += f" If each is a site, use {tool('season')} on the whole workbook."
            raise InputError(message)
        if fitting:
            names = fitting
            notes.append(Note("sheet_chosen", file=path.name, sheet=names[0], columns=sorted(sought)))
    sheet = sheets[choose(names, wanted, path.name, "sheet", option)]
    if sheet.merged_cell_ranges is None and "content.xml" in archive_members(path):  # ODS, whatever its name says
        _require_plain_ods(path, sheet.name)
    table = _table(sheet, path.name, dialect, named)
    return replace(table, warnings=(*notes, *table.warnings))


def trial_sheets(path: Path, traits: Sequence[str], named: Sequence[str]) -> tuple[list[str], list[str]]:
    """The sheets that each hold a trial, and the others. Those lack the ``traits``, or are laid out otherwise."""
    sheets = read_sheets(path)
    tops = _tops(sheets, named) if len(sheets) > 1 else {}
    sought = traits if any(top.find(trait) for top in tops.values() for trait in traits) else named
    columns = {name: set(map(str.casefold, top.columns)) for name, top in tops.items() if any(map(top.find, sought))}

    def alike(first: set[str]) -> list[str]:
        return [name for name, other in columns.items() if len(other & first) >= ALIKE * len(other | first)]

    trials: list[str] = max(map(alike, sorted(columns.values(), key=len, reverse=True)), key=len, default=[])
    return trials, [name for name in sheets if name not in trials]


def read_sheets(path: Path, wanted: str | None = None, option: str = "--layer") -> dict[str, calamine.CalamineSheet]:
    """By name: the sheet that is ``wanted``, or else all that are neither hidden nor empty."""
    if path.suffix.lower() != ".xls":
        archive_members(path)
    with path.open("rb") as file, _refusing(path.name, "Save it again as .xlsx, without a password."):
        book = calamine.CalamineWorkbook.from_filelike(file)
    if wanted:
        names = [choose(book.sheet_names, wanted, path.name, "sheet", option)]
    else:
        names = [sheet.name for sheet in book.sheets_metadata if sheet.visible == calamine.SheetVisibleEnum.Visible]
    sheets = {}
    for name in names:
        with _refusing(f"Sheet '{name}' of {path.name}", "Delete any cells far from its table, and save it again."):
            sheet = book.get_sheet_by_name(name)
        top = itertools.islice(sheet_rows(sheet), LOOK)
        if wanted or not all(cells.is_blank(cell) for _, row in top for cell in row):
            sheets[name] = sheet
    return sheets


def sheet_rows(sheet: calamine.CalamineSheet) -> Iterator[NumberedRow]:
    """A merged cell has its value only in its first row. A formula's error, such as #DIV/0!, is an empty cell."""
    if sheet.start is None:
        return
    margin = [""] * sheet.start[1]  # calamine leaves out the empty columns at the left, but not the rows at the top
    for number, row in enumerate(sheet.iter_rows(), 1):
        yield number, [*margin, *map(_cell, row)]


def _cell(cell: Any) -> Any:
    return datetime.datetime.combine(cell, datetime.time()) if type(cell) is datetime.date else cell


@contextlib.contextmanager
def _refusing(subject: str, remedy: str) -> Iterator[None]:
    """Turn calamine's errors into ours."""
    try:
        yield
    except BaseException as error:  # older versions panic on a file that is cut short, and that type has no import
        if isinstance(error, calamine.CalamineError) or type(error).__name__ == "PanicException":
            raise InputError(f"{subject} cannot be read ({error}). {remedy}") from None
        raise


def _table(sheet: calamine.CalamineSheet, name: str, dialect: Dialect, named: Sequence[str]) -> Table:
    ranges = sheet.merged_cell_ranges or ()
    merges = [Merge(top + 1, bottom + 1, left) for (top, left), (bottom, _) in ranges if bottom > top]
    table = tabulate(filled_down(sheet_rows(sheet), merges), name, dialect, named=named)
    rows = set(map(int, table.row_numbers if table.row_numbers is not None else ()))
    places = {merge.column for merge in merges if {merge.first_row, merge.first_row + 1} <= rows}
    if not (columns := [repr(column) for at, column in enumerate(table.columns) if at in places]):
        return table
    note = Note("merged_cells", file=name, columns=columns)
    return replace(table, warnings=(*table.warnings, note))


def _tops(sheets: dict[str, calamine.CalamineSheet], named: Sequence[str]) -> dict[str, Table]:
    """The first rows of each sheet that holds a table in which none of the ``named`` columns is ambiguous."""
    tops = {}
    for name, sheet in sheets.items():
        with contextlib.suppress(InputError):
            top = tabulate(itertools.islice(sheet_rows(sheet), LOOK), "", Dialect(), named=named)
            for column in named:
                top.find(column)
            tops[name] = top
    return tops


def _require_plain_ods(path: Path, sheet: str) -> None:
    """Refuse what calamine misreads in an ODS file: merged cells, and the errors that OpenOffice stores as 0."""
    is_inside = False
    with zipfile.ZipFile(path) as archive, archive.open("content.xml") as content:
        for event, element in ElementTree.iterparse(content, ("start", "end")):  # nosec B314: see the import
            if element.tag == f"{_ODS_TABLE}table":
                is_inside = element.get(f"{_ODS_TABLE}name") == sheet
            if event == "start" or element.tag != f"{_ODS_TABLE}table-cell":
                continue
            shown = "".join(element.itertext()).strip()
            if is_inside and element.get(f"{_ODS_TABLE}number-rows-spanned", "1") != "1":
                raise InputError(
                    f"Sheet '{sheet}' of {path.name} has cells that are merged over several rows, such as "
                    f"'{shown[:40]}'. Those cannot be read from an .ods file. Save it as .xlsx."
                )
            if is_inside and element.get(_ODS_VALUE) and _ODS_ERROR.match(shown):
                raise InputError(
                    f"Sheet '{sheet}' of {path.name} has a formula that gives {shown}. Correct it, or empty its cell."
                )
            element.clear()
