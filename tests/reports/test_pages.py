from xml.etree import ElementTree

import pandas as pd

from geo_replant import replant
from geo_replant.outputs.styles import Captions, graduated_style
from geo_replant.reports.findings import Findings
from geo_replant.reports.heading import Heading
from geo_replant.reports.pages.page import Page, Section
from tests.helpers import layer


def test_names_stay_text(tmp_path):
    trait, names = r"<i>cost $\nope$", {"B0": "=1+1", "B1": "<b>x</b>", "B2": r"$\nope{$", "B3": "-5", "B4": "Désirée"}
    plots = layer().replace({"batch": names}).rename(columns={"value": trait})
    result = replant(plots.assign(group=plots.batch.str[0]), trait, batch="batch", group="group")
    result.write(tmp_path)
    assert {"'=1+1", "<b>x</b>", "-5", "Désirée"} <= set(pd.read_csv(tmp_path / "batches.csv").batch)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<b>" not in page and "<i>" not in page and "&lt;b&gt;x" in page and "Désirée" in page
    result.plot().savefig(tmp_path / "figure.png")  # as mathematics, \nope would fail here
    graduated_style(tmp_path / "x.shp", plots, trait, Captions.of([trait], {}, [], []))
    assert ElementTree.parse(tmp_path / "x.qml").find("renderer-v2").get("attr") == trait


def test_a_section_with_nothing_to_show_is_left_out(tmp_path):
    rows = pd.DataFrame({"batch": ["A"]})
    sections = [Section("Filled", "", rows=rows), Section("Empty", "", rows=rows[:0])]
    Page(Heading("Trial"), "", Findings(["An answer."], [], []), sections).write(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<h2>Filled</h2>" in page
    assert "<h2>Empty</h2>" not in page
