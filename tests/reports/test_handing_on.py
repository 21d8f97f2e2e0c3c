"""A report as a colleague gets it: in a real Chromium, on a phone and on paper."""

import re
from urllib.parse import unquote
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pypdfium2
import pytest

from geo_replant import check, replant, season
from geo_replant.reports.findings import Findings
from geo_replant.reports.heading import Heading
from geo_replant.reports.pages.page import Page, Section
from tests.helpers import SAMPLE, layer, table

DESK = {"viewport": {"width": 1280, "height": 720}}
PHONE = {"viewport": {"width": 390, "height": 700}, "has_touch": True, "is_mobile": True}
SISTER = "Experimental-{:03}-backcross/tester_LH244_selection"


def address(folder):
    return (folder / "report.html").as_uri()


def printed(page):
    """The text that is on each sheet of A4, and not beyond its edge."""
    with pypdfium2.PdfDocument(page.pdf(format="A4")) as document:
        return [sheet.get_textpage().get_text_bounded() for sheet in document]


def drawn(page, title):
    """The texts of a section's first figure, from left to right."""
    source = page.get_by_alt_text(title).first.get_attribute("src")
    texts = ElementTree.fromstring(unquote(source.split(",", 1)[1])).findall("{*}text")
    return [
        text.text or ""
        for text in sorted(texts, key=lambda text: float(re.findall(r"[-\d.]+", text.get("transform"))[0]))
    ]


@pytest.fixture(scope="module")
def hybrids(tmp_path_factory):
    """600 sister hybrids with long names, so that the table is both long and wide."""
    folder, plots = tmp_path_factory.mktemp("hybrids"), layer(rows=30, cols=40, reps=2)
    plots["hybrid"] = [SISTER.format(int(name[1:])) for name in plots.pop("batch")]
    plots.assign(site="Ames").to_file(folder / "trial.gpkg")
    result = replant(folder / "trial.gpkg", "value", batch="hybrid", checks=SISTER.format(1))
    return result, address(result.write(folder / "out"))


@pytest.fixture(scope="module")
def sites(tmp_path_factory):
    """Three sites with 80 lines. Two have no positions, and at one of those the lines do not differ."""
    parts = [table(16, 10, 2, seed=0).assign(site=name) for name in ("North farm", "South/East", "West")]
    noise = np.random.default_rng(1).normal(size=(3, 160))
    parts = [part.assign(value=part.value + own) for part, own in zip(parts, noise)]
    parts[2]["value"] = 50 + noise[2]
    for part in parts[1:]:
        part[["row", "col"]] = np.nan
    folder = tmp_path_factory.mktemp("sites")
    pd.concat(parts).drop(columns=["x", "y"]).rename(columns={"batch": "line"}).to_csv(folder / "book.csv", index=False)
    return season(folder / "book.csv", "value", batch="line", by="site", jobs=1, output=folder / "out"), folder / "out"


def test_the_report_is_in_the_user_s_words(visit, hybrids):
    page = visit(hybrids[1])
    assert page.title() == page.locator("h1").inner_text() == "value at Ames, in trial.gpkg"
    assert page.locator("table").first.locator("th").all_inner_texts()[:3] == ["hybrid", "Rank", "Corrected mean"]
    assert "Corrected mean (blue)" in page.locator(".key").inner_text()
    assert re.findall(".*batch.*", page.locator("body").inner_text(), re.IGNORECASE) == [
        "hybrid (batch) What is compared."
    ]


def test_from_qgis_it_names_the_dialog_s_labels(visit, run, tmp_path, monkeypatch):
    monkeypatch.setenv("GEO_REPLANT_IN_QGIS", "1")
    table().assign(site="A").to_csv(tmp_path / "my plots.csv", index=False)
    run("season", tmp_path / "my plots.csv", "--trait=value", "--batch=batch", "--by=site", "-o", tmp_path / "out")
    page = visit(address(tmp_path / "out" / "A_value"))
    assert "--" not in page.locator("body").inner_text()
    assert "add “Adjust for many comparisons” tukey" in page.locator("body").inner_text()
    assert page.title() == "value at A, in my plots"


@pytest.mark.parametrize("screen", [DESK, PHONE], ids=["desk", "phone"])
def test_the_first_screen_has_the_answer_and_the_map_over_the_imagery(visit, tmp_path, screen):
    site = SAMPLE / "site_a"
    result = replant(site / "plots.shp", "canopy", batch="batch", group="variety", image=site / "mosaic.tif")
    page = visit(address(result.write(tmp_path)), **screen)
    picture = page.get_by_alt_text("Field effect over the imagery")
    assert "image/jpeg" in picture.get_attribute("src")
    for box in (picture.bounding_box(), page.get_by_text("The best batch is").bounding_box()):
        assert box["y"] + box["height"] <= screen["viewport"]["height"]


def test_a_long_table_with_long_names_prints_whole(visit, hybrids):
    sheets, batches = printed(visit(hybrids[1])), hybrids[0].batches.set_index("batch")
    assert "The best hybrid is" in sheets[0]
    assert "batch" not in sheets[0].lower()
    heads = ["hybrid", "Rank", "Corrected", "checks", "Plots", "Measured", "Predicted", "prediction", "Reliability"]
    found = {}
    for text in sheets:
        rows = re.findall(r"Experimental-(\d+)-[a-zA-Z_/\d\s]*?n\s+(\d+ [\d. <–]+)", text)
        if len(rows) > 3:
            assert [head for head in heads if head not in text] == []
            found |= {SISTER.format(int(number)): cells.split() for number, cells in rows}
    assert set(found) == set(batches.index)
    for name, cells in found.items():
        assert len(cells) == 10
        assert int(cells[0]) == batches["rank"][name]
        assert float(cells[-1]) == pytest.approx(batches.reliability[name], abs=0.006)


def test_a_table_that_is_wider_than_the_paper_prints_in_parts(visit, tmp_path):
    wide = pd.DataFrame({"batch": ["first", "second"]} | {f"trait{n}": [1000 + n, 2000 + n] for n in range(40)})
    sections = [Section("Wide", "", rows=wide, users_columns=list(wide)[1:])]
    Page(Heading("Wide"), "", Findings(["An answer."], [], []), sections).write(tmp_path / "report.html")
    text = printed(visit(address(tmp_path)))[0]
    assert set(map(int, re.findall(r"\b[12]0\d\d\b", text))) == set(wide.iloc[:, 1:].to_numpy().ravel())
    assert text.count("second") == int(re.search(r"printed in (\d) parts", text)[1]) > 1


def test_on_a_phone_names_stay_in_sight(visit, hybrids):
    page = visit(hybrids[1], **PHONE)
    assert "Scroll sideways" in page.locator(".count").first.inner_text()
    page.locator(".scroll").first.evaluate("box => box.scrollTo(9999, 0)")
    name, last = (page.locator("tbody tr").first.locator("td").nth(at).bounding_box() for at in (0, -1))
    assert 0 <= name["x"] < name["x"] + name["width"] < last["x"] < 390


def test_on_a_phone_the_labels_of_charts_can_be_read(visit, hybrids, sites):
    for report in (hybrids[1], address(sites[1])):
        page = visit(report, **PHONE)
        pictures = page.locator("img").evaluate_all(
            "all => all.map((it) => [it.src, it.clientWidth / it.naturalWidth])"
        )
        sizes = [
            int(size) * scale for source, scale in pictures for size in re.findall(r'font-size="(\d+)', unquote(source))
        ]
        assert len(pictures) > 5
        assert min(sizes) >= 10
        assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_a_tap_on_a_marked_plot_keeps_the_marks(visit, hybrids):
    page = visit(hybrids[1], **PHONE)
    for _ in range(2):
        page.locator("canvas").tap(position={"x": 14, "y": 13})
        assert page.locator("output").inner_text().endswith("2 plots marked")
    assert {"row: 30", "col: 1"} <= set(page.locator(".tip").inner_text().splitlines())
    page.locator("canvas").tap(position={"x": 2, "y": 2})
    assert page.locator("output").inner_text() == ""


def test_sorting_shows_the_new_leader_and_hidden_rows_are_told(visit, hybrids):
    page = visit(hybrids[1], **DESK)
    assert page.locator(".count").first.inner_text().startswith("500 of 600 rows. Scroll the table down for more.")
    page.locator(".scroll").first.evaluate("box => box.scrollTo(0, 3000)")
    page.get_by_role("button", name="Measured mean").click()
    assert page.locator(".scroll").first.evaluate("box => box.scrollTop") == 0


def test_a_split_plot_shows_all_its_treatments_in_their_own_order(visit, tmp_path):
    plots = table(9, 8, 18)
    plots["nitrogen"] = np.array(["high", "low", "medium"])[plots.groupby("batch").cumcount() % 3]
    page = visit(address(replant(plots, "value", batch="batch", treatment="nitrogen").write(tmp_path)), **DESK)
    rows = page.locator("section", has=page.get_by_role("heading", name="Treatments")).locator(".scroll")
    assert rows.locator("tbody tr").count() == 15
    assert rows.evaluate("box => box.scrollHeight <= box.clientHeight")
    assert [text for text in drawn(page, "Treatments") if text in set(plots.nitrogen)] == ["low", "medium", "high"]


def test_the_map_and_its_controls_agree_after_going_back(visit, hybrids, sites):
    page = visit(hybrids[1], **DESK)
    width = page.locator("canvas").bounding_box()["width"]
    page.get_by_label("Colour by").select_option("field effect")
    page.get_by_label("Zoom").fill("3")
    page.goto(address(sites[1]))
    page.go_back()
    page.wait_for_timeout(100)
    is_effect = page.locator(".legend span").first.inner_text().startswith("-")
    assert is_effect == (page.get_by_label("Colour by").input_value() == "field effect")
    zoom = int(page.get_by_label("Zoom").input_value())
    assert page.locator("canvas").bounding_box()["width"] == pytest.approx(zoom * width, rel=0.05)


def test_zooming_keeps_a_marked_plot_in_sight(visit, hybrids):
    page, plots = visit(hybrids[1], **DESK), hybrids[0].plots
    own = plots[plots.hybrid == plots.hybrid[39]]  # in the south-east corner
    page.get_by_label("Mark hybrid").fill(plots.hybrid[39])
    page.get_by_label("Zoom").fill("4")
    for plot in own.itertuples():
        field, canvas = page.locator(".field").bounding_box(), page.locator("canvas").bounding_box()
        assert 0 < canvas["x"] + canvas["width"] * (plot.col - 0.5) / 40 - field["x"] < field["width"]
        assert 0 < canvas["y"] + canvas["height"] * (30.5 - plot.row) / 30 - field["y"] < field["height"]
        page.get_by_role("button", name="Next marked plot").click()


def test_sister_lines_read_differently_in_a_chart(visit, hybrids):
    names = [text for text in drawn(visit(hybrids[1]), "Hybrids") if text.startswith("Exp")]
    leaders = hybrids[0].batches.nsmallest(20, "rank").batch
    assert {re.search(r"\d{3}", name)[0] for name in names} >= {name[13:16] for name in leaders}
    assert max(map(len, names)) < len(SISTER) * 0.7


def test_a_season_names_its_sites_and_lines_and_its_trials_link_back(visit, sites):
    page = visit(address(sites[1]), **DESK)
    assert page.title() == "value in book.csv"
    assert set(sites[0].means.nsmallest(40, "rank").batch) <= set(drawn(page, "Lines by sites"))
    first = page.get_by_text("Look first at").inner_text()
    assert "West: " in first
    assert "_value" not in first
    reason = page.get_by_role("button", name="Reason").locator("..").bounding_box()
    assert reason["x"] + reason["width"] < 1280
    page.get_by_role("link", name="South/East").click()
    assert page.title() == "value at South/East, in book.csv"
    page.get_by_role("link", name="The report of the whole season").click()
    assert page.title() == "value in book.csv"


def test_sites_are_not_named_for_what_holds_of_all():
    book = pd.concat([table(seed=0).assign(site=site) for site in "AB"]).drop(columns=["row", "col", "x", "y"])
    book["value"] = book.true_batch + np.random.default_rng(0).normal(50, 1, len(book))
    assert not any("Look first" in line for line in season(book, "value", batch="batch", by="site", jobs=1).findings)


def test_the_check_says_why_a_smooth_pattern_is_fine(visit, tmp_path):
    result = check(layer(rows=10, cols=12), "value", batch="batch")
    page = visit(address(result.write(tmp_path)))
    assert result.summary["stationary"]
    assert "They are the ordinary field effect" in page.locator(".lead").inner_text()
    assert not re.search(r"\de-\d", page.locator("body").inner_text())
