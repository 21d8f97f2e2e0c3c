"""How a field book is laid on a grid: its numbering is given or seen, and never guessed."""

import numpy as np
import pandas as pd
import pytest

from geo_replant import grid, replant
from geo_replant.errors import Question
from tests.flights import decided, objected
from tests.helpers import SAMPLE, SAMPLE_CORNERS, UTM

FIELD = {"corners": "0,0,8,0,8,12,0,12", "crs": "local", "rows": 3, "cols": 4}
BOOK = pd.DataFrame({"plot_id": range(1, 13), "entry": list("abcd") * 3, "y": np.arange(12) % 5})
SITE = {"crs": UTM, "rows": 24, "cols": 30, "image": SAMPLE / "site_a/mosaic.tif"}


@pytest.fixture(scope="module")
def book():
    return pd.read_csv(SAMPLE / "site_a/fieldbook.csv")[["plot_id", "batch"]]


@pytest.mark.parametrize("table", [BOOK, BOOK.assign(row=1, col=1)], ids=["numbers", "broken positions"])
def test_a_book_that_does_not_place_its_plots_needs_a_numbering(table):
    with pytest.raises(Question, match="If plot 5 lies next to plot 4") as stop:
        grid(**FIELD, fieldbook=table)
    assert (stop.value.option, stop.value.choices) == ("--numbering", ["serpentine", "rowwise"])
    assert [grid(**FIELD, fieldbook=table, numbering=kind).plots.col[4] for kind in stop.value.choices] == [4, 1]


def test_rows_and_columns_or_a_single_row_need_none():
    placed = BOOK.assign(row=np.arange(12) // 4 + 1, col=np.arange(12) % 4 + 1)
    assert decided(result := grid(**FIELD, fieldbook=placed)) == [] and result.plots.col[4] == 1
    assert len(grid(**FIELD | {"rows": 1, "cols": 12}, fieldbook=BOOK).plots) == 12


@pytest.mark.parametrize(
    ("ids", "choice"),
    [(np.arange(1001, 1013), "rowwise"), (np.arange(12) // 4 * 100 + np.arange(12) % 4 + 101, "hundreds")],
)
def test_the_question_is_in_the_book_s_own_numbers(ids, choice):
    with pytest.raises(Question, match=f"If plot {ids[4]} lies next to plot {ids[3]}") as stop:
        grid(**FIELD, fieldbook=BOOK.assign(plot_id=ids))
    plots = grid(**FIELD, fieldbook=BOOK.assign(plot_id=ids), numbering=stop.value.choices[1]).plots
    assert stop.value.choices[1] == choice and list(plots.entry) == list(BOOK.entry)


def test_a_numbering_that_misses_most_of_the_book():
    hundreds = BOOK.assign(plot_id=np.arange(12) // 4 * 100 + np.arange(12) % 4 + 101)
    assert "Only 4 of the 12 plots" in objected(grid, **FIELD, fieldbook=hundreds, numbering="rowwise")


def test_a_book_is_not_joined_later_to_numbers_that_nobody_chose(tmp_path):
    options = {"fieldbook": BOOK, "id": "plot_id", "crs": "local", "model": "none"}
    assert "was drawn without --numbering" in objected(
        replant, grid(**FIELD).write(tmp_path / "p.gpkg"), "y", **options
    )
    assert len(replant(grid(**FIELD, numbering="serpentine").plots, "y", **options).plots) == 12


def test_the_image_tells_the_numbering(book):
    result = grid(SAMPLE_CORNERS, **SITE, fieldbook=book)
    assert "numbering_seen" in decided(result) and result.plots.col[30] == 1


def test_an_image_on_which_the_batches_are_alike_tells_nothing(book):
    shuffled = book.assign(batch=np.random.default_rng(0).permutation(book.batch))
    with pytest.raises(Question, match="How are they numbered"):
        grid(SAMPLE_CORNERS, **SITE, fieldbook=shuffled)
    assert not grid(SAMPLE_CORNERS, **SITE, fieldbook=shuffled, numbering="serpentine").summary["warnings"]


@pytest.mark.parametrize(
    ("order", "numbering", "said"),
    [
        ([0, 1, 2, 3], "serpentine", "Give --numbering rowwise"),
        ([1, 0, 3, 2], "rowwise", "begins at your second corner"),
        ([2, 3, 0, 1], "rowwise", "begins at your third corner"),
        ([3, 2, 1, 0], "rowwise", "begins at your fourth corner"),
    ],
)
def test_the_image_contradicts_a_wrong_numbering_or_a_mirrored_book(book, order, numbering, said):
    assert said in objected(grid, np.array(SAMPLE_CORNERS)[order], **SITE, fieldbook=book, numbering=numbering)


def test_the_image_contradicts_a_book_that_is_numbered_along_the_columns(book):
    row, col = np.divmod(book.plot_id - 1, 30)
    down = book.assign(plot_id=col * 24 + row + 1)
    assert "run along the columns" in objected(grid, SAMPLE_CORNERS, **SITE, fieldbook=down, numbering="rowwise")


def test_a_column_that_lies_in_patches_does_not_turn_the_book_round():
    """The sample's varieties stand in strips, which look as alike from the far corner."""
    site, corners = SAMPLE / "site_a", "668000.6,5825999.8,668089.4,5826000.7,668090.5,5826060.3,667999.6,5826059.4"
    found = grid(corners, crs=UTM, image=site / "mosaic.tif", fieldbook=site / "fieldbook.csv").plots
    assert list(found["col"][30:33]) == [1, 2, 3]


def test_real_potatoes_show_their_numbering(data):
    corners = "296637.8,4888017.3,296651.0,4888015.0,296653.0,4888077.6,296640.5,4888076.2"
    book, given = pd.read_csv(data / "potato/fieldData.csv"), {"crs": 32616, "rows": 10, "cols": 14}
    given["image"] = data / "potato/2_40_RGB.tif"
    placed = grid(corners, **given, fieldbook=book).plots
    seen = grid(corners, **given, fieldbook=book[["Plot", "Name"]].rename(columns={"Name": "variety"})).plots
    assert seen.set_index("plot_id").col.sort_index().equals(placed.set_index("plot_id").col.sort_index())
