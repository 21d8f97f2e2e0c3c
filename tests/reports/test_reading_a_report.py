"""What a reader does with a report in a real Chromium: going back, searching, and reading it on a phone."""

import io

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from scipy import stats

from geo_replant import replant, season
from tests.helpers import SAMPLE, layer

PHONE = {"viewport": {"width": 360, "height": 700}, "has_touch": True, "is_mobile": True}


def address(result, folder):
    return (result.write(folder) / "report.html").as_uri()


def section(page, title):
    return page.locator("section", has=page.get_by_role("heading", name=title))


def column(part, head):
    at = part.locator("th").all_text_contents().index(head)
    return part.locator(f"tbody td:nth-child({at + 1})").all_text_contents()


@pytest.fixture(scope="module")
def years(tmp_path_factory):
    """The sample's series, and a line that was in two trials only, with the same lead in both."""
    book = pd.read_csv(SAMPLE / "small_trials/years.csv").drop(columns=["row", "col"])
    two = (
        book[(book.year == 2023) & book.site.isin(["Coast", "North"])]
        .groupby(["site", "year", "block"])["yield"]
        .mean()
    )
    book = pd.concat([book, two.reset_index().assign(variety="Twice", plot=lambda it: 900 + it.index)])
    result = season(book, "yield", batch="variety", by="site,year", jobs=1)
    return result, address(result, tmp_path_factory.mktemp("years"))


def test_back_brings_the_search_and_the_sort_as_they_were(visit, years):
    trials = section(page := visit(years[1]), "Trials, the least reliable first")
    trials.get_by_placeholder("Search").fill("Coast")
    for _ in range(2):
        trials.get_by_role("button", name="year").click()
    trials.get_by_role("link").first.click()
    page.go_back()
    assert trials.get_by_placeholder("Search").input_value() == "Coast"
    assert list(zip(column(trials, "site"), column(trials, "year"))) == [("Coast", y) for y in ("2024", "2023", "2022")]


def test_back_brings_the_marks_as_they_were(visit, years, tmp_path):
    page = visit(address(replant(layer(), "value", batch="batch"), tmp_path))
    page.get_by_label("Mark batch").fill("B7")
    page.get_by_label("Colour by").select_option(index=2)
    page.goto(years[1])
    page.go_back()
    assert page.locator("output").text_content() == "B7: 3 plots marked"
    assert page.get_by_label("Colour by").evaluate("list => list.selectedIndex") == 2


def test_a_site_and_a_year_are_found_together_and_the_order_is_explained(visit, years):
    trials = section(visit(years[1]), "Trials, the least reliable first")
    heritabilities = list(map(float, column(trials, "Heritability")))
    assert heritabilities == sorted(heritabilities) and "lowest heritability" in trials.inner_text()
    trials.get_by_placeholder("Search").fill("Coast 2023")
    assert (column(trials, "site"), column(trials, "year")) == (["Coast"], ["2023"])


def test_the_steadiest_line_is_named_and_sorts_first(visit, years):
    result, page = years[0], visit(years[1])
    table = result.by_site.pivot(index="batch", columns=["site", "year"], values="blue")
    swings = (table - table.dropna().mean()).std(axis=1)
    assert swings.idxmin() == "Twice"
    means = section(page, "across sites")
    means.get_by_role("button", name="Stability").click()
    names = column(means, "variety")
    assert (
        column(means, "Stability")[names.index("Twice")] in ("", "–")
        and names[0] in swings.drop("Twice").nsmallest(2).index
    )
    assert f"The steadiest variety for yield is {names[0]}." in page.locator(".answer").all_inner_texts()[-1]


def test_the_test_of_equal_steadiness_is_bartlett_s(years):
    means = years[0].means.dropna(subset="stability")
    samples = [sd * stats.zscore(np.arange(n), ddof=1) for sd, n in zip(means.stability, means.n_trials)]
    assert years[0].summary["across_sites"][0]["steadiest"]["p"] == pytest.approx(stats.bartlett(*samples).pvalue)


def test_a_phone_says_once_what_is_in_every_row_and_that_a_figure_goes_on(visit, years):
    page, wide = visit(years[1], **PHONE), visit(years[1])
    trials = section(page, "Trials, the least reliable first")
    assert not {"Trait", "Status"} & set(trials.locator("th:visible").all_text_contents())
    assert "Trait: yield; Status: done" in trials.locator(".in-every-row").inner_text()
    for each in (page, wide):
        cut = each.locator(".picture").evaluate_all("all => all.map(it => it.scrollWidth > it.clientWidth + 1)")
        assert cut == [hint.is_visible() for hint in each.locator(".cut-off").all()]
        assert any(cut) == (each is page)


def test_an_interaction_is_read_both_ways(visit, tmp_path):
    """A gains from each rate, B is best at the middle one, and C does not care."""
    true = {"A": [5, 7, 9], "B": [6, 8, 6], "C": [4, 4, 4]}
    rows = [(v, n, rep, true[v][at]) for v in true for at, n in enumerate((0, 60, 120)) for rep in range(4)]
    book = pd.DataFrame(rows, columns=["variety", "nitrogen", "rep", "yield"])
    book["yield"] += np.random.default_rng(1).normal(0, 0.3, len(book))
    page = visit(address(replant(book, "yield", batch="variety", treatment="nitrogen", as_given=True), tmp_path))
    best, lettered = section(page, "The best nitrogen for each variety"), section(page, "Each variety at each nitrogen")
    assert column(best, "Best nitrogen")[:2] == ["120", "60"]
    assert column(best, "Is the lead real?") == ["yes", "yes", "no"]
    cells = book.groupby(["variety", "nitrogen"])["yield"]
    error, (second, first) = np.sqrt(cells.var().mean() / 2), np.sort(cells.mean()["C"])[1:]
    assert float(column(best, "p")[2]) == pytest.approx(2 * stats.t.sf((first - second) / error, 27), abs=0.002)
    assert column(lettered, "nitrogen") == ["0"] * 3 + ["60"] * 3 + ["120"] * 3
    assert column(lettered, "variety") == list("BACBACABC")
    assert lettered.locator(".first-of-group").count() == 2
    assert "For A it is 120, clearly ahead of the next." in " ".join(page.locator(".answer").all_inner_texts())


def test_the_bold_line_is_the_answer_also_after_a_typing_error(visit, tmp_path):
    plots = layer()
    plots.loc[30, "value"] *= 10
    result = replant(plots, "value", batch="batch")
    first, second, *_ = visit(address(result, tmp_path)).locator(".answer li").all()
    assert first.inner_text().startswith("The best batch is")
    assert first.evaluate("line => getComputedStyle(line).fontWeight") == "600"
    assert second.inner_text() == next(it["text"] for it in result.summary["decisions"] if it["code"] == "set_aside")


def test_over_a_green_crop_good_ground_is_blue(visit, tmp_path):
    site = SAMPLE / "site_a"
    result = replant(site / "plots.shp", "canopy", batch="batch", image=site / "mosaic.tif")
    shot = visit(address(result, tmp_path)).get_by_alt_text("Field effect over the imagery").screenshot()
    for picture in (io.BytesIO(shot), tmp_path / "overlay.png"):
        red, green, blue = np.asarray(Image.open(picture).convert("RGB"), int).T
        assert np.mean(green > np.maximum(red, blue) + 5) < 0.001
        assert np.mean(blue > np.maximum(red, green) + 15) > 0.05
