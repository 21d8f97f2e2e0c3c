"""The report in a real Chromium."""

from functools import partial

import pytest

from geo_replant import replant
from geo_replant.reports.pages import table
from tests.helpers import layer

NAMES = {"B0": "<script>", "B1": "</script><img src=x onerror=alert(1)>", "B2": "{{ 7*7 }} & <!--"}


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """24 batches, of which the page holds 20 at a time."""
    plots = layer().replace({"batch": NAMES})
    result = replant(plots.assign(value=plots.value.mask(plots.id == 72) - 50), "value", batch="batch")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(table, "MOST_ROWS", 20)
        return result, (result.write(tmp_path_factory.mktemp("out")) / "report.html").as_uri()


@pytest.fixture
def opened(visit, written):
    return partial(visit, written[1])


def names(page):
    return page.locator("table").first.locator("tbody td:first-child").all_text_contents()


def place(page, plot):
    """On the canvas, of a plot in the 9 columns and 8 rows that start in the south-west."""
    size = page.locator("canvas").bounding_box()
    return {
        "x": 10 + (size["width"] - 20) * (plot.col - 0.5) / 9,
        "y": 10 + (size["height"] - 20) * (8.5 - plot.row) / 8,
    }


def test_sorting_reaches_all_rows(opened, written):
    page, batches = opened(), written[0].batches
    assert names(page) == list(batches.sort_values("rank").batch[:20])
    for ascending in (True, False):
        page.get_by_role("button", name="Measured mean").click()
        assert names(page) == list(batches.sort_values("raw_mean", ascending=ascending).batch[:20])
    page.locator("th", has_text="batch").first.click()
    assert [name for name in names(page) if name[0] == "B"][5:9] == ["B8", "B9", "B10", "B11"]


def test_searching_reaches_all_rows_and_names_stay_text(opened, written):
    page = opened()
    search = page.get_by_placeholder("Search").first
    for name in (*NAMES.values(), written[0].batches.sort_values("rank").batch.iloc[-1]):
        search.fill(name.upper())
        assert names(page)[0] == name
    search.fill("no such name")
    assert names(page) == [] and page.locator(".count").first.text_content() == "0 of 24 rows."
    assert page.locator("img:not([src^='data:'])").count() == 0


def test_pointing_shows_a_plot(opened, written):
    page, plots = opened(), written[0].plots
    for plot in (plots.iloc[0], plots[plots.batch == "<script>"].iloc[0], plots.iloc[71]):
        page.locator("canvas").scroll_into_view_if_needed()
        page.wait_for_timeout(100)  # scrolling hides the tip
        page.locator("canvas").hover(position=place(page, plot))
        shown = dict(line.split(": ") for line in page.locator(".tip").inner_text().splitlines())
        assert (shown["plot"], shown["batch"]) == (str(plot.id), plot.batch)
        assert (
            shown["measured"] == "–"
            if plot.id == 72
            else float(shown["corrected"]) == pytest.approx(plot.corrected, abs=0.01)
        )


def test_choosing_a_batch_marks_its_plots(opened, written):
    page, plots = opened(), written[0].plots

    def marked():
        places = [place(page, plot) for plot in plots.itertuples()]
        script = """(canvas, places) => {
            const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d", {willReadFrequently: true});
            copy.drawImage(canvas, 0, 0);
            return places.map(({x, y}) => copy.getImageData(x, y, 1, 1).data[3] > 200);
        }"""
        return set(plots.batch[page.locator("canvas").evaluate(script, places)])

    assert len(marked()) == 24
    page.get_by_label("Mark batch").fill("<script>")
    assert marked() == {"<script>"} and page.locator("output").text_content() == "<script>: 3 plots marked"
    page.locator("td button").first.click()
    assert marked() == {names(page)[0]}
    page.locator("canvas").click(position=place(page, plots.iloc[30]))
    assert marked() == {plots.batch[30]}


def test_it_reads_without_javascript(opened, written):
    page = opened(java_script_enabled=False)
    assert page.locator(".answer li").first.text_content() == written[0].findings[0]
    assert len(names(page)) == 20 and "first 20 of 24 rows" in page.locator(".count").first.text_content()
    assert (
        page.get_by_alt_text("Measured and corrected values").first.is_visible()
        and not page.locator("input:visible").count()
    )


def test_a_phone_needs_no_sideways_scrolling_and_a_tap_points(opened, written):
    page, plot = (
        opened(viewport={"width": 360, "height": 700}, has_touch=True, is_mobile=True),
        written[0].plots.iloc[8],
    )
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.locator("canvas").scroll_into_view_if_needed()
    page.wait_for_timeout(100)
    page.locator("canvas").tap(position=place(page, plot))
    tip = page.locator(".tip")
    assert (
        f"batch: {plot.batch}" in tip.inner_text() and 0 <= tip.bounding_box()["x"] <= 360 - tip.bounding_box()["width"]
    )


def test_in_print_tables_are_whole_and_controls_are_gone(opened):
    page = opened()
    page.emulate_media(media="print")
    assert page.locator("table:visible").first.locator("tbody tr").count() == 24
    assert not page.locator("input:visible").count()
