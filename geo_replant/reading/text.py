"""Delimited text: its encoding and its separator."""

import codecs
import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from geo_replant import limits
from geo_replant.errors import InputError
from geo_replant.notes import Note
from geo_replant.reading.rows import NumberedRow, tabulate
from geo_replant.reading.table import Dialect, Table

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def read_text(path: Path, dialect: Dialect, named: Sequence[str] = ()) -> Table:
    rows, delimiter, warnings = text_rows(path, dialect)
    table = tabulate(rows, path.name, dialect, delimiter, named)
    return replace(table, warnings=(*warnings, *table.warnings))


def text_rows(path: Path, dialect: Dialect) -> tuple[Iterator[NumberedRow], str, list[Note]]:
    """The rows, their separator, and warnings."""
    limits.require_at_most(limits.TABLE_BYTES, path.stat().st_size, f"bytes in {path.name}", "Split the file.")
    content, warnings = decode(path.read_bytes(), path.name, dialect.encoding)
    content = content.replace("\r\r\n", "\n").rstrip("\x1a")
    hint = re.match(r'"?sep=(.)"?\s*?(?=[\r\n])', content, re.IGNORECASE)  # Excel's
    if hint:
        content = content[hint.end() :]
    delimiter = hint[1] if hint else _delimiter(content[:200_000])
    return _rows(content, delimiter, path.name), delimiter, warnings


def decode(data: bytes, name: str, encoding: str | None) -> tuple[str, list[Note]]:
    """The text, and a warning if its encoding had to be guessed."""
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    head = data[:2000]
    if not marked and head.count(0) > len(head) / 4:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if not marked and not encoding and 0 in head:
        raise InputError(f"{name} is not a text table. Save it as .csv or .xlsx.")
    if encoding:
        require_encoding(encoding)
    try:
        return data.decode(marked or encoding or "utf-8"), []
    except UnicodeDecodeError as error:
        if marked or encoding:
            raise InputError(
                f"{name} is not valid {marked or encoding} (byte {error.start}). "
                "Give the right --encoding, or save it again as UTF-8."
            ) from None
    content = data.decode("cp1252", errors="replace")
    return content, [code_page_warning(name, content)]


def code_page_warning(name: str, content: str) -> Note:
    """For text read as cp1252. Where that is plainly wrong, as for Cyrillic or a mix with UTF-8, it is an error."""
    if garbled := re.search(r"\w*([^\x00-\x7f]{4}|[ÂÃ][\xa0-\xbf]|\ufffd)\w*", content):
        raise InputError(
            f"{name} is neither UTF-8 nor Western European text: it would read '{garbled[0][:30]}'. Give its "
            "--encoding (such as cp1250, cp1251, gbk or cp932), or save it again as UTF-8."
        )
    example = re.search(r"\w*[^\x00-\x7f]\w*", content)
    return Note("encoding", file=name, example=example[0] if example else "")


def require_encoding(encoding: str) -> None:
    try:
        "a".encode(encoding)
    except LookupError:
        raise InputError(f"Unknown --encoding '{encoding}'. Common ones are utf-8, cp1252 and cp1250.") from None


def _reader(content: str, delimiter: str) -> Iterator[list[str]]:
    if delimiter == " ":
        content = "\n".join(line.replace("\t", " ").strip() for line in content.splitlines())
    return csv.reader(io.StringIO(content, newline=""), delimiter=delimiter, skipinitialspace=True)


def _delimiter(sample: str) -> str:
    """The separator that splits most rows, the column names included, into the same number of cells."""

    def evenness(delimiter: str) -> float:
        try:
            lengths = [len(row) for row in itertools.islice(filter(None, _reader(sample, delimiter)), 200)]
        except csv.Error:
            return 0.0
        if not lengths:
            return 0.0
        length, rows = Counter(lengths).most_common(1)[0]
        return rows / len(lengths) if length > 1 else 0.0

    best = max("\t;,|", key=evenness)
    if best == ";" and evenness(",") == evenness(best) and re.search(r",\"?-?\d+\.\d+;-?\d+\.\d+", sample):
        return ","  # the semicolon is inside a column of "longitude;latitude"
    if evenness(best) > 0.3:
        return best
    return " " if evenness(" ") > 0.5 else ","


def _rows(content: str, delimiter: str, name: str) -> Iterator[NumberedRow]:
    number = 0
    seen: dict[str, str] = {}  # a long table repeats most of its cells, and holds each once
    try:
        for number, row in enumerate(_reader(content, delimiter), 1):
            for cell in row:
                if "\n" in cell and cell.count(delimiter) > 1 and _unclosed(cell, row, content, delimiter):
                    raise csv.Error("a quotation mark is not closed")
            yield number, tuple(map(seen.setdefault, row, row))
    except csv.Error as error:
        raise InputError(f"{name} cannot be read from row {number} on: {error}. Correct that row.") from None


def _bare(cell: str, delimiter: str) -> int:
    """How many more of the separators have no space after them, as in data, than have one, as in prose."""
    return cell.count(delimiter) - 2 * cell.count(f"{delimiter} ") if delimiter != " " else 0


def _unclosed(cell: str, row: list[str], content: str, delimiter: str) -> bool:
    """Whether a cell of several lines has swallowed rows, rather than being a quoted remark."""
    quoted = '"' + cell.replace('"', '""') + '"'
    return quoted not in content or min(cell.count(delimiter) - 2 * len(row) - 2, _bare(cell, delimiter)) >= 0
