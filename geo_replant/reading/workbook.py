"""Excel workbooks."""

import warnings
import zipfile
from pathlib import Path

from geo_replant import limits
from geo_replant.errors import InputError, listing
from geo_replant.reading.rows import tabulate
from geo_replant.reading.table import Dialect, Table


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


def read_workbook(path: Path, sheet: str | None, dialect: Dialect, option: str) -> Table:
    import openpyxl

    archive_members(path)
    with warnings.catch_warnings(), path.open("rb") as file:
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        try:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        except (KeyError, OSError, ValueError, SyntaxError) as error:
            raise InputError(f"{path.name} cannot be read as a workbook ({error}). Save it again.") from None
        for page in book.worksheets:
            page.reset_dimensions()  # some programs store a wrong extent
        filled = [
            page.title
            for page in book.worksheets
            if (sheet or page.sheet_state == "visible")
            and any(cell is not None for row in page.iter_rows(max_row=200, values_only=True) for cell in row)
        ]
        page = book[choose(filled, sheet, path.name, "sheet", option)]
        return tabulate(enumerate(page.iter_rows(values_only=True), 1), path.name, dialect)
