"""Workbooks of Excel and LibreOffice."""

import contextlib
import datetime
import itertools
import warnings
import zipfile
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Any, BinaryIO

from geo_replant import limits
from geo_replant.errors import InputError, listing
from geo_replant.notes import Note
from geo_replant.reading import cells, merged
from geo_replant.reading.rows import NumberedRow, tabulate
from geo_replant.reading.table import Dialect, Table

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
LOOK = 200  # rows in which a sheet shows what it holds
ALIKE = 0.6  # of their columns, which the sheets of one series share; by judgement


@dataclass(frozen=True)
class Page:
    """A sheet. Calling it gives its rows, with the value of a merged cell only in its first."""

    rows: Callable[[], Iterator[NumberedRow]]
    merges: Callable[[], Collection[merged.Merge]]

    def __call__(self) -> Iterator[NumberedRow]:
        return self.rows()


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
            tops = {name: _top(pages[name], named) for name in names}
            found = {name: {each for each in named if top.find(each)} for name, top in tops.items() if top}
            wanted = set().union(*found.values())
            fitting = [name for name in found if wanted and found[name] == wanted]
            if len(fitting) > 1:
                raise InputError(
                    f"{path.name} holds several sheets. Choose one of these with {option}: {listing(names)}."
                    + " If each is a site, use 'season' on the whole workbook." * (option == "--layer")
                )
            if fitting:
                names = fitting
                notes.append(Note("sheet_chosen", file=path.name, sheet=names[0], columns=sorted(wanted)))
        table = _table(pages[choose(names, sheet, path.name, "sheet", option)], path.name, dialect, named)
    return replace(table, warnings=(*notes, *table.warnings))


def trial_sheets(path: Path, traits: Sequence[str], named: Sequence[str]) -> tuple[list[str], list[str]]:
    """The sheets that each hold a trial, and the others. Those lack the ``traits``, or are laid out otherwise."""
    with sheets(path) as pages:
        tops = {name: top for name, page in pages.items() if len(pages) > 1 and (top := _top(page, named))}
    known = next((own for own in (traits, named) if any(t.find(n) for t in tops.values() for n in own)), [])
    columns = {name: set(map(str.casefold, t.columns)) for name, t in tops.items() if any(map(t.find, known))}

    def alike(first: set[str]) -> list[str]:
        return [name for name, own in columns.items() if len(own & first) >= ALIKE * len(own | first)]

    found: list[str] = max(map(alike, sorted(columns.values(), key=len, reverse=True)), key=len, default=[])
    return found, [name for name in pages if name not in found]


def _table(page: Page, name: str, dialect: Dialect, named: Sequence[str]) -> Table:
    merges = page.merges()
    table = tabulate(merged.filled_down(page(), merges), name, dialect, named=named)
    rows = set(map(int, table.row_numbers if table.row_numbers is not None else ()))
    places = {column for first, last, column in merges if last > first and first in rows and first + 1 in rows}
    if not (columns := [repr(own) for at, own in enumerate(table.columns) if at in places]):
        return table
    note = Note("merged_cells", file=name, columns=columns)
    return replace(table, warnings=(*table.warnings, note))


def _top(page: Page, named: Sequence[str]) -> Table | None:
    try:
        top = tabulate(itertools.islice(page(), LOOK), "", Dialect(), named=named)
        for name in named:
            top.find(name)
    except InputError:
        return None
    return top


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

    def merges(page: Any) -> set[merged.Merge]:
        with page._get_source() as source:
            return merged.in_xlsx(source)

    shown = [page for page in book.worksheets if hidden or page.sheet_state == "visible"]
    return {page.title: Page(partial(rows, page), partial(merges, page)) for page in shown}


def _other_pages(file: BinaryIO, name: str, hidden: bool) -> dict[str, Page]:
    import python_calamine as calamine

    merges_in_ods = cache(partial(merged.in_ods, file))

    def rows(page: Any) -> Iterator[NumberedRow]:
        return enumerate(([_cell(cell) for cell in row] for row in page.to_python(skip_empty_area=False)), 1)

    def merges(page: Any) -> list[merged.Merge]:
        if name.lower().endswith(".ods"):
            return merges_in_ods()[page.name]
        return [(first + 1, last + 1, column) for (first, column), (last, _) in page.merged_cell_ranges or ()]

    try:
        book = calamine.CalamineWorkbook.from_filelike(file)
        shown = [s.name for s in book.sheets_metadata if hidden or s.visible == calamine.SheetVisibleEnum.Visible]
        return {
            page.name: Page(partial(rows, page), partial(merges, page)) for page in map(book.get_sheet_by_name, shown)
        }
    except BaseException as error:  # older versions panic on a file that is cut short, and that type has no import
        if isinstance(error, calamine.CalamineError) or type(error).__name__ == "PanicException":
            raise _unreadable(name, error) from None
        raise


def _cell(cell: Any) -> Any:
    return datetime.datetime.combine(cell, datetime.time()) if type(cell) is datetime.date else cell
