"""The printed map, read back from its PDF."""

import re

import numpy as np
import pypdfium2
import pytest
from matplotlib import font_manager
from PIL import Image

import geo_replant
from geo_replant import InputError, replant
from tests.helpers import ROOT, SAMPLE, layer, table

MM = 25.4 / 72


def page_of(path):
    """Its size, its text, its picture, and the middle of each number that is a word of its own. All in millimetres."""
    with pypdfium2.PdfDocument(path) as document:
        (sheet,) = document
        letters, places = sheet.get_textpage(), {}
        text = letters.get_text_range()
        for found in re.finditer(r"\bP(\d+)\b", text):
            boxes = np.array([letters.get_charbox(at) for at in range(*found.span())])
            places[int(found[1])] = MM * complex(*boxes.reshape(-1, 2).mean(axis=0))
        return MM * np.array(sheet.get_size()), " ".join(text.split()), np.array(sheet.render(4 * MM).to_pil()), places


def named(plots):
    return plots.assign(id="P" + plots.id.astype(str))


def drawn(figure, name):
    return next((artist for artist in figure.axes[0].get_children() if artist.get_gid() == name), None)


@pytest.mark.parametrize(("angle", "rows", "cols"), [(0, 8, 9), (35, 6, 24), (-70, 20, 5)])
def test_each_plot_is_where_the_scale_bar_and_the_north_arrow_say(tmp_path, angle, rows, cols):
    plots = named(layer(angle, rows=rows, cols=cols))
    result = geo_replant.map(replant(plots, "value"))
    size, text, _, places = page_of(result.write(tmp_path / "map.pdf"))
    assert sorted(size.round()) == [210, 297]
    assert len(places) == len(plots)
    figure = result.plot()
    metres = float(re.search(r"([\d.]+) m\b", text)[1])
    scale = np.ptp(drawn(figure, "scale").get_xdata()) / metres
    tip, _, notch = drawn(figure, "north").get_xy()[:3] @ [1, 1j]
    east = (tip - notch) / abs(tip - notch) / 1j
    ground = (plots.centroid.x + 1j * plots.centroid.y).to_numpy()
    paper = np.array([places[number] for number in range(1, len(plots) + 1)])
    assert np.abs(paper - paper.mean() - (ground - ground.mean()) * scale * east).max() < 1.5
    assert max(np.ptp(paper.real) / size[0], np.ptp(paper.imag) / size[1]) > 0.65


def test_a_long_field_is_drawn_in_parts_with_every_plot_once(tmp_path):
    result = geo_replant.map(replant(named(layer(20, rows=3, cols=100)), "value", batch="batch"))
    _, text, _, places = page_of(result.write(tmp_path / "map.pdf"))
    assert result.summary["parts"] > 1
    assert len(places) == len(re.findall(r"\bP\d+", text)) == 300


@pytest.mark.parametrize("lower_is_better", [False, True])
@pytest.mark.parametrize("show", [None, "fld_eff"])
def test_good_ground_is_blue_and_the_verdict_is_printed(tmp_path, lower_is_better, show):
    plots = named(layer(field=8)).rename(columns={"batch": "hybrid"})
    fitted = replant(plots, "value", batch="hybrid", lower_is_better=lower_is_better)
    _, text, picture, places = page_of(geo_replant.map(fitted, show=show).write(tmp_path / "map.pdf"))
    at = np.array([places[number] for number in range(1, 73)]) - 7  # beside the label
    colours = picture[(len(picture) - 4 * at.imag).astype(int), (4 * at.real).astype(int)].astype(float)
    assert np.corrcoef(colours[:, 2] - colours[:, 0], plots.true_field)[0, 1] * (-1 if lower_is_better else 1) > 0.9
    assert "The field effect is strong" in text
    assert f"The best hybrid is {fitted.summary['best']['batch']}," in text


def test_from_the_shell_over_a_mosaic_and_with_a_column_of_names(run, tmp_path):
    site = SAMPLE / "site_a"
    replant(site / "plots.shp", "canopy", batch="batch", report=False).write(tmp_path / "out")
    assert (
        run("map", tmp_path / "out", "--image", site / "mosaic.tif", "--show=variety", "-o", tmp_path / "a.png")[0] == 0
    )
    with Image.open(tmp_path / "a.png") as picture:
        assert picture.width / picture.height == pytest.approx(297 / 210, rel=0.01)
    assert run("map", tmp_path / "out", "-o", tmp_path / "a.png")[0] == 2
    status, said = run("map", tmp_path / "out", "--show=variaty", "-o", tmp_path / "b.pdf")
    assert status == 2
    assert "Did you mean 'variety'" in said
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.png", "out"]


def test_rows_and_columns_alone_get_no_scale_and_no_north():
    figure = geo_replant.map(replant(table().drop(columns=["x", "y"]), "value")).plot()
    assert (drawn(figure, "scale"), drawn(figure, "north")) == (None, None)


def test_names_in_other_scripts_are_drawn_or_the_user_is_told(tmp_path, monkeypatch):
    monkeypatch.setattr(font_manager, "findSystemFonts", list)
    fitted = replant(
        layer().replace({"batch": {"B1": "Жуковский", "B2": r"$\x$", "B3": "汕优63"}}), "value", batch="batch"
    )
    result = geo_replant.map(fitted)
    text = page_of(result.write(tmp_path / "map.pdf"))[1]
    assert "Жуковский" in text
    assert r"$\x$" in text
    (warning,) = result.summary["warnings"]
    assert "as in: 汕优63." in warning


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_the_results_of_every_release_can_be_printed(tmp_path, release):
    result = geo_replant.map(ROOT / "tests" / "release" / release / "replant", show="corrected")
    text = page_of(result.write(tmp_path / "map.pdf"))[1]
    assert "Corrected value in plots.geojson" in text
    assert ("did not test the field effect" in text) == (release == "0.1.0")


def test_what_has_no_map_is_refused_with_a_remedy():
    with pytest.raises(InputError, match="Give one of the folders in it"):
        geo_replant.map(ROOT / "tests/release/0.2.0/finished/season")
    with pytest.raises(InputError, match="has no positions"):
        geo_replant.map(replant(table()[["batch", "value"]], "value", batch="batch"))


def test_a_star_import_leaves_python_s_own_map_alone():
    names = {}
    exec("from geo_replant import *", names)
    assert "replant" in names
    assert "map" not in names


def test_a_column_of_dates_gets_an_ordered_scale(tmp_path):
    plots = layer().assign(heading=lambda frame: "2024-06-" + (10 + frame.row).astype(str))
    text = page_of(geo_replant.map(replant(plots, "value"), show="heading").write(tmp_path / "map.pdf"))[1]
    assert "heading, in days from 2023-12-31" in text
