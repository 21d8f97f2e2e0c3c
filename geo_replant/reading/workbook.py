"""Workbooks of Excel and LibreOffice."""

import contextlib
import datetime
import itertools
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

from geo_replant import limits
from geo_replant.errors import InputError, listing
from geo_replant.reading import cells
from geo_replant.reading.rows import NumberedRow, tabulate
from geo_replant.reading.table import Dialect, Table

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
LOOK = 200  # rows in which a sheet shows what it holds
Page = Callable[[], Iterator[NumberedRow]]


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
    raise InputError(f"{file} {cause}. Choose one of these with {option}: {listing(names)}.")


def read_workbook(path: Path, sheet: str | None, dialect: Dialect, option: str, named: Sequence[str] = ()) -> Table:
    """Of several sheets, the one that is asked for, or else the only one with the ``named`` columns."""
    with sheets(path, hidden=bool(sheet)) as pages:
        names, notes = list(pages), []
        if sheet is None and len(names) > 1:
            found = {name: _columns_among(pages[name], named) for name in names}
            wanted = set().union(*found.values())
            if wanted and len(fitting := [name for name in names if found[name] == wanted]) == 1:
                names = fitting
                notes.append(
                    f"Of the sheets of {path.name}, '{names[0]}' was read: only it has {listing(sorted(wanted))}."
                )
        table = tabulate(pages[choose(names, sheet, path.name, "sheet", option)](), path.name, dialect)
    return replace(table, warnings=(*notes, *table.warnings))


def _columns_among(page: Page, named: Sequence[str]) -> set[str]:
    try:
        top = tabulate(itertools.islice(page(), LOOK), "", Dialect())
        return {name for name in named if top.find(name)}
    except InputError:
        return set()


@contextlib.contextmanager
def sheets(path: Path, hidden: bool = False) -> Iterator[dict[str, Page]]:
    """Those that are not empty, by name."""
    if path.suffix.lower() != ".xls":
        archive_members(path)
    with warnings.catch_warnings(), path.open("rb") as file:
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        pages = (_excel_pages if path.suffix.lower() in (".xlsx", ".xlsm") else _other_pages)(file, path.name, hidden)
        yield {
            name: page
            for name, page in pages.items()
            if not all(cells.is_blank(cell) for _, row in itertools.islice(page(), LOOK) for cell in row)
        }


def _unreadable(name: str, error: BaseException) -> InputError:
    return InputError(f"{name} cannot be read as a workbook ({error}). Save it again as .xlsx, without a password.")


def _excel_pages(file: BinaryIO, name: str, hidden: bool) -> dict[str, Page]:
    """calamine would be faster, but it reads #DIV/0! as empty, and takes memory for every cell up to a stray one."""
    import openpyxl

    try:
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
    except (KeyError, OSError, ValueError, SyntaxError) as error:
        raise _unreadable(name, error) from None

    def rows(page: Any) -> Iterator[NumberedRow]:
        page.reset_dimensions()  # some programs store a wrong extent
        return enumerate(page.iter_rows(values_only=True), 1)

    return {page.title: partial(rows, page) for page in book.worksheets if hidden or page.sheet_state == "visible"}


def _other_pages(file: BinaryIO, name: str, hidden: bool) -> dict[str, Page]:
    import python_calamine as calamine

    def rows(page: Any) -> Iterator[NumberedRow]:
        return enumerate(([_cell(cell) for cell in row] for row in page.to_python(skip_empty_area=False)), 1)

    try:
        book = calamine.CalamineWorkbook.from_filelike(file)
        shown = [s.name for s in book.sheets_metadata if hidden or s.visible == calamine.SheetVisibleEnum.Visible]
        return {title: partial(rows, book.get_sheet_by_name(title)) for title in shown}
    except BaseException as error:  # older versions panic on a file that is cut short, and that type has no import
        if isinstance(error, calamine.CalamineError) or type(error).__name__ == "PanicException":
            raise _unreadable(name, error) from None
        raise


def _cell(cell: Any) -> Any:
    return datetime.datetime.combine(cell, datetime.time()) if type(cell) is datetime.date else cell
