"""Delimited text: its encoding and its separator."""

import codecs
import csv
import io
import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from geo_replant import limits
from geo_replant.errors import InputError, say
from geo_replant.notes import Note
from geo_replant.reading.monitors import with_column_names
from geo_replant.reading.rows import NumberedRow, tabulate
from geo_replant.reading.table import Dialect, Table

# Only one code page: a table has too few letters to tell them apart. With cp1251 in the list, chardet took 40 of 53
# simulated Western field books of 300 plots for Cyrillic.
ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
SEPARATORS = "\t;,| "
SAMPLE_LINES, SAMPLE_CHARACTERS = 100, 50_000  # from which the separator is found; by judgement
_BYTE_ORDER_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)


def read_text(path: Path, dialect: Dialect, named: Sequence[str] = ()) -> Table:
    rows, delimiter, warnings = text_rows(path, dialect)
    rows, of_names = with_column_names(rows, path.name)
    table = tabulate(rows, path.name, dialect, delimiter, named)
    return replace(table, warnings=(*warnings, *of_names, *table.warnings))


def text_rows(path: Path, dialect: Dialect) -> tuple[Iterator[NumberedRow], str, list[Note]]:
    """The rows, their separator, and warnings."""
    limits.require_at_most(limits.TABLE_BYTES, path.stat().st_size, f"bytes in {path.name}", "Split the file.")
    content, warnings = decode(path.read_bytes(), path.name, dialect.encoding)
    content = content.replace("\r\r\n", "\n").rstrip("\x1a")
    hint = re.match(r'"?sep=(.)"?\s*?(?=[\r\n])', content, re.IGNORECASE)  # Excel's
    if hint:
        content = content[hint.end() :]
    separators = SEPARATORS.strip(" ") if dialect.has_spaced_names else SEPARATORS
    delimiter = hint[1] if hint else _separator(content, separators)
    return _rows(content, delimiter, path.name), delimiter, warnings


def decode(data: bytes, name: str, encoding: str | None) -> tuple[str, list[Note]]:
    """The text, and a warning if its code page was guessed.

    One ``encoding`` is given for all the files of a run, so it does not apply to a file that states its own.
    """
    if encoding:
        require_encoding(encoding)
    is_detected = not encoding or data.startswith(_BYTE_ORDER_MARKS)
    if is_detected:
        encoding = detect_encoding(data)
    if not encoding:
        raise InputError(f"{name} is not a text table. Save it as .csv or .xlsx, or give its {say('--encoding')}.")
    try:
        content = data.decode(encoding)
    except UnicodeError:
        raise InputError(f"{name} cannot be read as {encoding}. {_encoding_remedy()}") from None
    if "\0" in content:
        line = len(content[: content.index("\0") + 1].splitlines())
        raise InputError(f"{name} has a zero byte in line {line}, so it may be damaged. Save it again as UTF-8.")
    return content, code_page_notes(name, content, encoding) if is_detected else []


def detect_encoding(data: bytes) -> str | None:
    """The likeliest of the ``ENCODINGS``, or None for bytes that are not text. Plain ASCII counts as cp1252."""
    import chardet

    whole = len(data) + 1  # the only accent may be in the last row
    return chardet.detect(data, include_encodings=ENCODINGS, max_bytes=whole, compat_names=False)["encoding"]


def code_page_notes(name: str, content: str, encoding: str) -> list[Note]:
    """For text that is not Unicode. It shows the word in which a wrong guess is easiest to see."""
    if encoding.startswith("utf") or content.isascii():
        return []
    words = itertools.filterfalse(str.isascii, (word[0] for word in re.finditer(r'[^\0- ,;|"]+', content)))
    example = max(itertools.islice(words, 1000), key=lambda word: sum(not letter.isascii() for letter in word))
    if re.search(r"[^\0-\x7f]{4}|[ÂÃ][\xa0-\xbf]", example):  # no Western word looks so, and the names would be lost
        raise InputError(
            f"{name} is not UTF-8, and as Western European text it reads '{example[:40]}'. {_encoding_remedy()}"
        )
    return [Note("encoding", file=name, encoding=encoding, example=example[:40])]


def _encoding_remedy() -> str:
    return f"Give its {say('--encoding')} (such as cp1250, cp1251, gbk or cp932), or save it again as UTF-8."


def require_encoding(encoding: str) -> None:
    try:
        "a".encode(encoding)
    except LookupError:
        raise InputError(
            f"Unknown {say('--encoding')} '{encoding}'. Common ones are utf-8, cp1252 and cp1250."
        ) from None


def _reader(content: str, delimiter: str) -> Iterator[list[str]]:
    if delimiter == " ":
        content = "\n".join(line.replace("\t", " ").strip() for line in content.splitlines())
    return csv.reader(io.StringIO(content, newline=""), delimiter=delimiter, skipinitialspace=True)


def _separator(content: str, separators: str) -> str:
    """A table of one column has none, and is read as if it had commas."""
    import clevercsv

    lines = [line for line in content[:SAMPLE_CHARACTERS].splitlines() if line.strip()]
    sample = re.sub("['~]", "", "\n".join(lines[:SAMPLE_LINES]))  # CleverCSV would try these as quotation marks
    dialect = clevercsv.Detector().detect(sample, delimiters=separators, method="consistency")
    return dialect.delimiter if dialect and dialect.delimiter else ","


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
