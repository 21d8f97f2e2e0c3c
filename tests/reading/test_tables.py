"""Tables as people save them give the right values, or a message that says what to do."""

import csv
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geo_replant import InputError, read_trial
from geo_replant.reading.ids import match_ids
from geo_replant.reading.source import read_source
from geo_replant.reading.table import Dialect
from tests.helpers import layer, note_codes

NAMES = ["Désirée", "NA", "Bintje", "007"] * 2
VALUES = [1234.5, 987.25, 1500, 2.5, 1e6, 0.125, -3, 42.75]
ROWS = [["row", "col", "variety", "yield"], *([n // 4 + 1, n % 4 + 1, NAMES[n], VALUES[n]] for n in range(8))]


def text(rows=ROWS, delimiter=",", number=str, ending="\n"):
    buffer = io.StringIO()
    spelt = [[number(c) if i == 3 and not isinstance(c, str) else c for i, c in enumerate(row)] for row in rows]
    csv.writer(buffer, delimiter=delimiter, lineterminator=ending).writerows(spelt)
    return buffer.getvalue()


def read(tmp_path, content, name="trial.csv", **options):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_trial(tmp_path / name, "yield", batch="variety", **options)


def with_values(*cells):
    return [ROWS[0], *([*row[:3], cell] for row, cell in zip(ROWS[1:], [*cells, *VALUES[len(cells) :]]))]


def european(value):
    return f"{value:,}".translate(str.maketrans(",.", ".,"))


ORDINARY = {
    "byte-order mark": text().encode("utf-8-sig"),
    "UTF-16": text(delimiter="\t", ending="\r\n").encode("utf-16"),
    "UTF-16 without a mark": text().encode("utf-16-be"),
    "cp1252": text().encode("cp1252"),
    "old Mac line ends": text(ending="\r"),
    "semicolons and decimal commas": text(delimiter=";", number=lambda v: str(v).replace(".", ",")),
    "Excel's separator line": "sep=;\r\n" + text(delimiter=";"),
    "thousands with commas": text(number="{:,}".format),
    "thousands with points": text(delimiter=";", number=european),
    "thousands with spaces": text(delimiter=";", number=lambda v: european(v).replace(".", "\u202f")),
    "title and blank rows": text([["Trial 2024, north"], [], ["Sown:", "May"], ROWS[0], [""] * 4, *ROWS[1:], []]),
    "closing notes": text([*ROWS, [], ["Total", "", "", 1003764.125], ["Note: hail in June"]]),
    "spaces and case": text(
        [[" Row", "COL ", " Variety\xa0", "YIELD "], *([f" {c} " for c in row] for row in ROWS[1:])]
    ),
    "aligned with spaces": "\n".join("  ".join(f"{c:>9}" for c in row) for row in ROWS),
    "R's row names": text([ROWS[0], *([n, *row] for n, row in enumerate(ROWS[1:]))]),
    "empty last column": text([[*row, ""] for row in ROWS]),
    "row of units": text([ROWS[0], ["-", "", "", "(kg/ha)"], *ROWS[1:]]),
    "repeated header": text([*ROWS[:5], ROWS[0], *ROWS[5:]]),
    "decomposed accents": text().replace("é", "e\u0301"),
}


@pytest.mark.parametrize("kind", ORDINARY)
def test_ordinary_text_files(tmp_path, kind):
    trial = read(tmp_path, ORDINARY[kind])
    assert list(trial.values) == VALUES and list(trial.factors.batch.labels) == NAMES
    assert list(trial.plots.iloc[:, -3 if kind != "empty last column" else 2]) == NAMES


def test_skipped_rows_and_guessed_encodings_are_reported(tmp_path):
    assert "row 11 ('Total" in str(read(tmp_path, ORDINARY["closing notes"]).notes[0])
    polish = text().replace("Désirée", "Łódź").encode("cp1250")
    assert "--encoding" in str(read(tmp_path, polish).notes[0])
    assert read(tmp_path, polish, encoding="cp1250").factors.batch.labels[0] == "Łódź"


def long_book(last_name):
    """Its only accent is in the last row, beyond the 200,000 bytes that chardet looks at by default."""
    return "plot,variety,yield\n" + "".join(f"{n},W{n % 20},6.5\n" for n in range(20_000)) + f"0,{last_name},7.5\n"


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize("name", ["Désirée", "Müller", "Åsa"])
def test_a_lone_western_name_keeps_its_spelling(tmp_path, name, encoding):
    (tmp_path / "t.csv").write_bytes(long_book(name).encode(encoding))
    assert read_source(tmp_path / "t.csv", "", Dialect()).labels("variety")[-1] == name


def test_a_guessed_code_page_shows_a_name_as_it_was_read(tmp_path):
    assert read(tmp_path, text().encode("cp1252")).notes[0].values["example"] == "Désirée"


@pytest.mark.parametrize(("name", "encoding"), [("Невский", "cp1251"), ("中薯五号", "gbk"), ("Σπούντα", "cp1253")])
def test_names_that_would_come_out_as_nonsense_need_their_encoding(tmp_path, name, encoding):
    content = text().replace("Désirée", name).encode(encoding)
    with pytest.raises(InputError, match="Give its --encoding"):
        read(tmp_path, content)
    assert read(tmp_path, content, encoding=encoding).factors.batch.labels[0] == name


def test_a_file_that_is_partly_utf_8_is_refused(tmp_path):
    with pytest.raises(InputError, match="DÃ©sirÃ©e"):
        read(tmp_path, text().encode("cp1252").replace(b"\xe9", "é".encode(), 2))


@pytest.mark.parametrize("encoding", ["ascii", "utf-8", "utf-8-sig", "utf-16"])
def test_unicode_needs_no_warning(tmp_path, encoding):
    (tmp_path / "t.csv").write_bytes(text().encode(encoding, "ignore"))
    assert read_source(tmp_path / "t.csv", "", Dialect()).warnings == ()


def test_a_byte_order_mark_wins_over_the_encoding_of_the_other_files(tmp_path):
    assert list(read(tmp_path, ORDINARY["byte-order mark"], encoding="cp1251").factors.batch.labels) == NAMES


def test_apostrophes_do_not_hide_the_separator(tmp_path):
    names = ["x0", 'x"', "x,''"]
    rows = [ROWS[0], *([n, 1, name, "0.00"] for n, name in enumerate(names))]
    (tmp_path / "t.csv").write_bytes(text(rows, ";").encode())
    assert list(read_source(tmp_path / "t.csv", "", Dialect()).labels("variety")) == names


def test_workbook_with_a_title_numbers_as_text_and_two_sheets(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About this file"])
    sheet = book.create_sheet("Data")
    for row in [["Harvest"], [], *with_values("1234,5", " 987,25", 1500, "#N/A")]:
        sheet.append([None, *row])
    book.save(tmp_path / "trial.xlsx")
    trial = read_trial(tmp_path / "trial.xlsx", "yield", batch="variety", layer="data")
    np.testing.assert_array_equal(trial.values, [*VALUES[:3], np.nan, *VALUES[4:]])
    assert list(trial.factors.batch.labels) == NAMES


@pytest.mark.parametrize("code", ["NA", "-", ".", "/", "#N/A", "", "n/a"])
def test_missing_values(tmp_path, code):
    trial = read(tmp_path, text(with_values(5, code)))
    assert list(np.flatnonzero(np.isnan(trial.values))) == [1] and trial.factors.batch.labels[1] == "NA"


@pytest.mark.parametrize(("delimiter", "mark"), [(",", ","), (";", ","), (";", ".")])
def test_numbers_that_can_be_read_two_ways(tmp_path, delimiter, mark):
    content = text(with_values(*(f"{n}{mark}250" for n in range(1, 9))), delimiter)
    with pytest.raises(InputError, match="--decimal comma or --decimal point"):
        read(tmp_path, content)
    as_decimal, as_thousands = ("comma", "point") if mark == "," else ("point", "comma")
    assert read(tmp_path, content, decimal=as_decimal).values[0] == 1.25
    assert read(tmp_path, content, decimal=as_thousands).values[0] == 1250


@pytest.mark.parametrize(
    ("content", "phrase"),
    [
        (text(with_values(1.5, "dead", "3 kg")), r"'dead' \(row 3\), '3 kg' \(row 4\).*--na-values"),
        (text(with_values(1.5, "2,5")), r"'2,5' \(row 3\)"),
        (text().replace("987.25", "987,25"), "do not match the 4 column names: row 3"),
        (text().replace("Bintje", '"Bintje', 1), "from row 4 on"),
        (text().replace("yield", "yeild"), "Did you mean 'yeild'"),
        (text([*ROWS, ROWS[3]]), "same place as another: row 4, row 10"),
        (text().replace("Désirée", "ひとめぼれー").encode("cp932"), "Give its --encoding"),
        (text(ROWS + ROWS[1:] * 9).replace("Bintje", "Bin\0tje", 1), "zero byte in line 4"),
        (text(ROWS[:1]), "holds no table"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR" + bytes(range(256)), "not a text table"),
    ],
)
def test_bad_tables(tmp_path, content, phrase):
    with pytest.raises(InputError, match=phrase):
        read(tmp_path, content)


@given(
    st.lists(st.integers(-(10**8), 10**8).map(lambda n: n / 100), min_size=2, max_size=12),
    st.lists(st.text("abcé中 ,;\"'=-0", min_size=1, max_size=8).map(lambda t: " ".join(f"x{t}".split())), min_size=12),
    st.sampled_from(",;\t|"),
    st.sampled_from(["{:.2f}".format, "{:,.2f}".format, lambda v: f"{v:,.2f}".translate(str.maketrans(",.", ".,"))]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.booleans(),
)
@settings(max_examples=150)
def test_any_table_comes_back_as_written(tmp_path, values, names, delimiter, number, encoding, titled):
    rows = [ROWS[0], *([n, 1, name, value] for n, (name, value) in enumerate(zip(names, values)))]
    (tmp_path / "t.csv").write_bytes(text([["A title"], []] * titled + rows, delimiter, number).encode(encoding))
    found = read_source(tmp_path / "t.csv", "", Dialect())
    assert list(found.numbers("yield")) == values and list(found.labels("variety")) == names[: len(values)]


@given(st.lists(st.integers(0, 60), unique=True), st.lists(st.integers(0, 60), unique=True), st.data())
def test_ids_join_whatever_their_spelling(wanted, available, data):
    def spell(numbers):
        styles = st.sampled_from(["{}", "{:04d}", "{}.0"])
        return np.array([data.draw(styles).format(n) for n in numbers], object)

    found = match_ids(spell(wanted), spell(available))
    assert list(found) == [available.index(n) if n in available else -1 for n in wanted]


def test_ids_that_only_zeros_tell_apart_are_not_guessed():
    assert list(match_ids(np.array(["07", "7", "007", "a 1"], object), np.array(["7", "07", "A1"], object))) == [
        1,
        0,
        -1,
        2,
    ]


def test_field_book_lists_every_id_that_fails_and_wins_a_clash(tmp_path):
    plots = layer()
    book = pd.DataFrame({"ID": [f"{n:03d}" for n in range(31, 104)], "value": np.arange(31, 104) + 0.5})
    book[::-1].to_csv(tmp_path / "book.csv", index=False)
    trial = read_trial(plots.astype({"id": float}), "value", fieldbook=tmp_path / "book.csv", id="id")
    np.testing.assert_array_equal(trial.values, [np.nan] * 30 + [n + 0.5 for n in range(31, 73)])
    assert trial.warnings[0].endswith(", ".join(map(str, range(1, 31))) + ".")
    assert trial.warnings[1].endswith(", ".join(f"{n:03d}" for n in range(103, 72, -1)) + ".")
    assert "column_in_both" in note_codes(trial)
    assert list(trial.plots.value) == list(plots.value) and trial.plots.value_book[30] == 31.5
