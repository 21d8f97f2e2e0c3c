"""A report's figures, read back from their SVG."""

import base64
import io
import re
from urllib.parse import unquote
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from geo_replant import replant
from geo_replant.outputs import palette
from geo_replant.outputs.palette import rgba
from geo_replant.reports.map_frame import MapFrame
from geo_replant.reports.svg import colours
from geo_replant.reports.svg.charts import round_ticks, span_of
from geo_replant.reports.svg.drawing import Drawing
from geo_replant.reports.svg.maps import MapPainter
from geo_replant.reports.svg.means import leaders_figure
from tests.helpers import layer


def parts(drawing, tag):
    return ElementTree.fromstring(drawing).findall(f"{{http://www.w3.org/2000/svg}}{tag}")


def pictures(drawing):
    encoded = [image.get("href").split(",")[1] for image in parts(drawing, "image")]
    return [np.asarray(Image.open(io.BytesIO(base64.b64decode(each))).convert("RGBA")) for each in encoded]


def figures_of(result, folder):
    result.write(folder)
    page = (folder / "report.html").read_text(encoding="utf-8")
    return [unquote(found) for found in re.findall(r'src="data:image/svg\+xml,([^"]*)"', page)]


def heights(drawing):
    """Each text, and where it stands."""
    return {
        text.text: tuple(map(float, re.findall(r"[-\d.]+", text.get("transform"))[:2]))
        for text in parts(drawing, "text")
    }


@given(st.text(min_size=1))
def test_any_name_stays_text(name):
    svg = Drawing(100, 100)
    svg.text(5, 5, f"</text><b>{name}&")
    address = svg.address()
    assert not set(address) & set("<>\"'#&")
    (text,) = parts(unquote(address.split(",", 1)[1]), "text")
    assert text.text == "</text><b>" + re.sub("[\x00-\x1f\ufffe\uffff]", " ", name) + "&" and len(text) == 0


@given(st.floats(-1e3, 1e3), st.floats(0, 1e3), st.integers(-12, 12))
def test_a_tick_says_where_it_stands(low, width, power):
    span = span_of(np.array([round(low, 3), round(low + width, 3)]) * 10.0**power)
    ticks, slack = round_ticks(span), 1e-6 * (span[1] - span[0])
    assert 2 <= len(ticks) <= 8
    for value, text in ticks:
        assert span[0] - slack <= value <= span[1] + slack
        assert float(text.replace("−", "-")) == pytest.approx(value, abs=slack)


def test_maps_have_north_up_and_each_plot_in_its_colour():
    south_west, south_east, north_west = (shapely.box(x, y, x + 8, y + 8) for x, y in ((0, 0), (12, 0), (0, 12)))
    painter, ramp = (
        MapPainter(MapFrame.of(np.array([south_west, south_east, north_west]))),
        colours.ramp(["#ff0000", "#0000ff"]),
    )
    chart = painter.panel("Values")
    painter.fill(chart, colours.shade(np.array([3.0, 7.0, np.nan]), (3, 7)), ramp)
    (picture,) = pictures(chart.drawing.svg())
    near, far = len(picture) // 5, 4 * len(picture) // 5
    assert picture[far, near].tolist() == [255, 0, 0, 255] and picture[far, far].tolist() == [0, 0, 255, 255]
    assert (picture[near, near] == rgba([palette.NO_VALUE])[0]).all() and picture[near, far, 3] == 0


@pytest.mark.parametrize("lower_is_better", [False, True])
def test_good_ground_is_blue_on_the_map_and_in_its_key(tmp_path, lower_is_better):
    plots = layer()
    north = plots.centroid.y - plots.centroid.y.mean()
    plots["value"] += 30 * plots["value"].std() * north / north.max()
    result = replant(plots, "value", batch="batch", lower_is_better=lower_is_better)
    (drawing,) = (each for each in figures_of(result, tmp_path) if "Field effect" in heights(each))
    for picture in (pictures(drawing)[0], np.rot90(pictures(drawing)[-1])):
        blueness = (picture[..., 2].astype(int) - picture[..., 0]) * (picture[..., 3] > 0)
        top, bottom = (np.sign(half.sum()) for half in np.array_split(blueness, 2))
        assert (top, bottom) == ((-1, 1) if lower_is_better else (1, -1))
    ticks = {x: float(t.replace("−", "-")) for t, (x, _) in heights(drawing).items() if re.fullmatch(r"−?[\d.]+", t)}
    assert ticks[min(ticks)] < 0 < ticks[max(ticks)]


def test_a_leader_is_drawn_at_its_mean_with_two_standard_errors():
    table = pd.DataFrame({"batch": ["A", "B"], "blue": [30.0, 10.0], "blue_se": [5.0, 5.0]})
    drawing = leaders_figure(table, "blue", "blue_se", "yield", ["B"], (None, None)).svg()
    texts = heights(drawing)
    lines = [np.array(re.findall(r"[\d.]+", path.get("d")), float) for path in parts(drawing, "path")]
    for name, low, high in (("A", "20", "40"), ("B (check)", "0", "20")):
        bar = [texts[low][0], texts[name][1], texts[high][0], texts[name][1]]
        assert any(len(line) == 4 and np.allclose(line, bar, atol=0.2) for line in lines)
