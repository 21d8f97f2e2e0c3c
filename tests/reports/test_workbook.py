import zipfile

import openpyxl
import pandas as pd
import pytest

from benchmarks.small_trials import at_sites
from geo_replant import InputError, replant, season
from geo_replant.outputs import workbook
from tests.helpers import layer, read_excel

NAMES = {"B0": "=1+1", "B1": "<r><t>x</t></r>", "B2": "007", "B3": "http://a.b/c", "B4": "Désirée", "B5": "{=A1}"}


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    plots = layer().replace({"batch": NAMES})
    plots = plots.assign(wet=plots.id % 2 == 0, barcode=plots.id + 10**17, sown=pd.Timestamp("2026-04-01"), p=0.0001)
    plots = plots.assign(plants=plots.id.astype("Int64").mask(plots.id == 1), **{"=cost": "a\x07b"})
    result = replant(plots, "value", batch="batch", treatment="wet", checks="B7", format="gpkg")
    return result, result.write(tmp_path_factory.mktemp("out")) / "results.xlsx"


def test_findings_come_first_and_then_every_table(written):
    result, path = written
    book = openpyxl.load_workbook(path)
    assert book.sheetnames == ["Findings", "Batches", "Tests", "Treatments", "Plots", "Key"]
    assert {*result.findings, *result.summary["warnings"]} <= {cell.value for (cell,) in book["Findings"]}
    for sheet in book.worksheets[1:]:
        assert sheet.freeze_panes == "B2" and sheet.auto_filter.ref == sheet.dimensions
    sheets = read_excel(path, None, dtype={"batch": object})
    expected = result.batches.sort_values("rank", kind="stable").reset_index(drop=True)
    pd.testing.assert_frame_equal(sheets["Batches"][["blue", "p_checks"]], expected[["blue", "p_checks"]])
    assert list(sheets["Plots"].corrected) == pytest.approx(list(result.plots.corrected))
    assert {"blue", "lsd", "fld_eff", "p_checks"} <= set(sheets["Key"]["column"])


def test_text_stays_text_and_other_values_keep_their_kind(written):
    sheet = openpyxl.load_workbook(written[1])["Plots"]
    columns = {column[0].value: column[1:] for column in sheet.columns}
    assert set(NAMES.values()) <= {cell.value for cell in columns["batch"]} and "=cost" in columns
    first = {name: cells[0].value for name, cells in columns.items()}
    assert [first[name] for name in ("barcode", "wet", "plants")] == [str(10**17 + 1), False, None]
    assert first["sown"] == pd.Timestamp("2026-04-01")
    assert [columns[name][1].number_format for name in ("corrected", "plants", "p")] == ["0.0", "0", "General"]
    with zipfile.ZipFile(written[1]) as archive:
        content = b"".join(archive.read(name) for name in archive.namelist() if "worksheets" in name)
    assert b"<f>" not in content and b"<f " not in content and b"<hyperlink" not in content


def test_what_excel_cannot_hold_is_said(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 50)
    sheets = read_excel(replant(layer(), "value", batch="batch").write(tmp_path) / "results.xlsx", None)
    assert "Plots" not in sheets and sheets["Findings"].iloc[:, 0].str.contains("Plots is too large").any()


def test_a_season_has_one_and_no_report_skips_it(tmp_path):
    options = {"batch": "batch", "by": "site", "model": "none", "jobs": 1}
    result = season(at_sites(0, (0.5, 1)), "y", **options, output=tmp_path / "a")
    sheets = read_excel(tmp_path / "a/results.xlsx", None)
    assert list(sheets) == [
        "Findings",
        "Means",
        "Batch × site",
        "Trials",
        "Batches",
        "Correlations",
        "By site",
        "Tests",
        "Key",
    ]
    assert list(sheets["Means"].blup) == pytest.approx(sorted(result.means.blup, reverse=True))
    page = (tmp_path / "a/report.html").read_text(encoding="utf-8")
    assert "Batches by sites: y" in page and "Mean and stability: y" in page
    season(at_sites(0, (0.5, 1)), "y", **options, output=tmp_path / "b", report=False)
    assert not list((tmp_path / "b").rglob("*.xlsx"))


@pytest.mark.parametrize("name", ["results.xlsx", "Treatments.csv"])
def test_the_users_own_file_of_that_name_is_never_replaced(written, tmp_path, name):
    result, own = written[0], pd.DataFrame({"plot": [1]})
    (own.to_excel if name.endswith("xlsx") else own.to_csv)(tmp_path / name)
    with pytest.raises(InputError, match=f"{name}, which the results would replace"):
        result.write(tmp_path, overwrite=True)
    assert [path.name for path in tmp_path.iterdir()] == [name]
    result.write(written[1].parent, overwrite=True)
