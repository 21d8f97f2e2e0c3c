"""From results to the list, against the tables that it is made from."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from benchmarks.selection import TRAITS, simulated_series
from geo_replant import InputError, replant, season, select
from tests.helpers import read_excel
from tests.release.record import HERE

ODD_NAMES = {"L3": "007", "L4": "=SUM(A1)", "L5": "NA", "L6": "Žofie, 2"}
WEIGHTS = {"grain": 2, "protein": 1, "rust": 0.5}


@pytest.fixture(scope="module")
def book():
    """L0 and L1 are checks. L7 has no protein, and L8 failed everywhere."""
    frame = simulated_series(0)[0]
    number = frame.line.str[1:].astype(int)
    frame["grain"] += 4 * (number == 7)
    frame.loc[number == 7, "protein"], frame.loc[number == 8, TRAITS] = np.nan, np.nan
    frame = frame.assign(**{"mother of the line": "M" + (number % 4).astype(str), "height": frame.grain.round(1)})
    return frame.assign(line=frame.line.replace(ODD_NAMES), remark=np.where(frame.index % 40 == 3, "wet", ""))


@pytest.fixture(scope="module")
def folder(book, tmp_path_factory):
    given = {"batch": "line", "random": "block", "by": "site", "low": "rust", "checks": "L0,L1"}
    season(book, TRAITS, **given, report=False, jobs=1, output=(folder := tmp_path_factory.mktemp("season")))
    return folder


@pytest.fixture(scope="module")
def means(folder):
    table = pd.read_csv(folder / "means.csv", dtype={"batch": str}, keep_default_na=False, na_values=[""])
    return table.assign(batch=table.batch.str.lstrip("'")).set_index(["trait", "batch"]).sort_index()


def rows(result):
    return result.selection.set_index("batch")


@pytest.mark.parametrize("trait", ["grain", "rust"])
def test_with_one_trait_the_list_is_the_top_of_the_means(folder, means, trait):
    best = means.loc[trait].query("is_check == 0").sort_values("rank").index[:7]
    result = select(folder, weights=trait, top=7)
    assert result.summary["selected"] == list(best) and list(result.selection["rank"][:7]) == list(range(1, 8))
    assert list(result.selection.batch[7:9].sort_values()) == ["L0", "L1"] and not result.selection.selected[7:].any()


def test_the_index_and_the_gains(folder, means):
    result = select(folder, weights="grain=2, Protein=1;rust=0.5", top="10%")
    blups, found = means.blup.unstack(0), rows(result)
    sds = (blups.var(ddof=0) + (means.blup_se**2).groupby("trait").mean()) ** 0.5
    expected = ((blups - blups.mean()) / sds).fillna(0) @ (pd.Series(WEIGHTS) * [1, 1, -1])
    np.testing.assert_allclose(found["index"][expected.index], expected)
    stated = [each["variances"]["batch"] for each in json.loads((folder / "summary.json").read_text())["across_sites"]]
    np.testing.assert_allclose(sds[TRAITS], np.sqrt(stated), rtol=0.15)
    assert found.selected.sum() == 6 and found.chance.sum() == pytest.approx(6)
    gain, chosen = result.summary["gains"][0], blups.grain[result.summary["selected"]].mean()
    assert gain["gain"] == pytest.approx(chosen - blups.grain.drop(["L0", "L1"]).mean())
    assert gain["gain_checks"] == pytest.approx(chosen - blups.grain[["L0", "L1"]].mean())
    assert set(ODD_NAMES.values()) <= set(found.index) and (found.reason[found.selected == 0] != "").all()


def test_the_chance_of_the_first_place_is_that_of_quadrature(folder, means):
    own = means.loc["protein"].query("is_check == 0")
    found, spread = rows(select(folder, weights="protein", top=1)).chance, stats.norm(own.blup, own.blup_se)
    for at in np.argsort(-own.blup.to_numpy())[:3]:
        exact = integrate.quad(lambda x, at=at: spread.pdf(x)[at] * np.delete(spread.cdf(x), at).prod(), 10, 30)[0]
        assert found[own.index[at]] == pytest.approx(exact, abs=0.035)


@pytest.mark.parametrize(
    "limit, bound",
    [
        ("rust<20.2", lambda blup: 20.2),
        ("Rust <= checks", lambda blup: blup[["L0", "L1"]].mean()),
        ("rust<101% of checks", lambda blup: 1.01 * blup[["L0", "L1"]].mean()),
        ("rust<1.01*L2", lambda blup: 1.01 * blup["L2"]),
        ("rust<L0 + 0.5", lambda blup: blup["L0"] + 0.5),
    ],
)
def test_limits(folder, means, limit, bound):
    found, rust = rows(select(folder, weights="grain", limit=limit, top=5)), means.blup["rust"]
    grain = means.blup["grain"].drop(["L0", "L1"])
    passing = grain[rust[grain.index] < bound(rust)]
    assert set(found.index[found.selected == 1]) == set(passing.nlargest(5).index)
    assert found.reason[grain.index.difference(passing.index)].str.startswith("Its rust is").all()


def test_a_line_that_lacks_a_trait_or_sites(folder, means):
    result = select(folder, weights=WEIGHTS)
    assert rows(result).selected["L7"] == 1 and "No value for protein" in rows(result).reason["L7"]
    assert "These are chosen: L7." in " ".join(result.summary["warnings"])
    assert rows(result).reason["L8"] == "No value for grain, protein, rust."
    limited = rows(select(folder, weights="grain", limit="protein>0", min_sites=4))
    assert limited.selected["L7"] == limited.chance["L7"] == 0 and "which has a limit" in limited.reason["L7"]
    few = means.loc["grain"].query("n_sites < 4 and is_check == 0").index
    assert not limited.selected[few].any() and limited.reason[few].str.contains("and needs 4").all()


def test_a_tie_is_given_as_the_reason(data):
    series = season(data / "trials/shafii.rapeseed.txt", "yield", batch="gen", by="loc,year", report=False, jobs=1)
    table = select(series, top=2).selection
    assert table["index"].nunique() == 1 and table.reason[table.selected == 0].str.contains("ties with one").all()


def test_warnings_on_directions(folder):
    def warned(weights):
        return " ".join(select(folder, weights=weights, top=12).summary["warnings"])

    assert "may move protein the wrong way" in warned("grain") and "The weight on grain pulls" in warned("grain")
    assert "wrong way" not in warned("grain=1,protein=1,rust=1")
    assert "wrong way" not in warned("grain=1,protein=-1,rust=1")
    result = select(folder, weights="grain", limit="protein<checks+9")
    assert "In protein, where low is better" in " ".join(result.findings)
    assert "(only 5 of them with a value)" in " ".join(select(folder, weights=WEIGHTS, top=6).findings)


@pytest.mark.parametrize(
    "options, message",
    [
        ({"weights": "grian=1"}, "Did you mean 'grain'"),
        ({"weights": "grain=much"}, "'much', which is no number"),
        ({"weights": "grain=0,5,rust=1"}, "'0,5', which is no number.*point for decimals"),
        ({"weights": {"grain": float("nan")}}, "no number"),
        ({"weights": "grain=1,grain=2"}, "twice"),
        ({"weights": "grain=1,rust=-1"}, "already marked as better when low"),
        ({"weights": "grain=0"}, "are zero"),
        ({"weights": None}, "Say how much each trait counts"),
        ({"limit": "rust"}, "keep the quotation marks"),
        ({"limit": "rust<20,grain>3"}, "its own --limit"),
        ({"limit": "rust<20%"}, "without a unit"),
        ({"limit": ["rust<30", "grain>99"]}, r'0 meet "grain>99" \(the values run from.*Loosen'),
        ({"min_sites": 9}, "the most is 4"),
        ({"top": 0.1}, "--top must be"),
    ],
)
def test_what_to_change_is_said(folder, options, message):
    with pytest.raises(InputError, match=message):
        select(folder, **{"weights": "grain"} | options)


def test_the_files_from_the_shell(folder, run, tmp_path):
    before = (folder / "summary.json").read_bytes()
    assert run("select", folder, "--weights", "grain", "-o", folder, "--overwrite")[0] == 2
    assert run("select", folder / "S0_grain" / "batches.csv", "-o", tmp_path)[0] == 2
    assert run("select", folder, "--weights=grain=2,protein=1", "--limit=rust<21", "--top=5", "-o", tmp_path)[0] == 0
    table = pd.read_csv(tmp_path / "selection.csv")
    ours = ["batch", "index", "rank", "selected", "chance", "reason"]
    assert list(table) == [*ours, *TRAITS, "mother of the line", "n_sites", "is_check"]
    assert table.set_index("batch")["mother of the line"]["L10"] == "M2" and "'=SUM(A1)" in set(table.batch)
    listed = read_excel(tmp_path / "results.xlsx", "The list")
    assert len(listed) == 7 and "mother of the line" in listed
    assert "The trade-off: grain and protein" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert (folder / "summary.json").read_bytes() == before


def test_a_result_in_python_is_as_its_folder(book, tmp_path):
    named = book.rename(columns={"grain": "Grain, t/ha (a=b)", "protein": "rank"})
    whole = season(named, ["Grain, t/ha (a=b)", "rank"], batch="line", by="site", report=False, jobs=1)
    one = replant(book.query("site == 'S0'"), "rust", batch="line", random="block", lower_is_better=True, report=False)
    for name, result, weights in (("whole", whole, "grain, t/ha (a=b)=2,rank=1"), ("one", one, None)):
        found = select(result, weights=weights).selection
        pd.testing.assert_frame_equal(found, select(result.write(tmp_path / name), weights=weights).selection)
    assert found.batch[0] == one.batches.batch[one.batches.blup.idxmin()] and "mother of the line" in found


def test_what_spoils_the_season_is_said_again(book):
    wrong = book.assign(grain=book.grain.mask(book.site == "S1", 1000 * book.grain))
    warnings = select(season(wrong, "grain", batch="line", by="site", report=False, jobs=1)).summary["warnings"]
    assert warnings[0].startswith("At S1, grain is about")


def test_means_that_a_spreadsheet_saved_again_and_lost_layers(folder, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "copy", ignore=shutil.ignore_patterns("S1_*"))
    for name in ("means.csv", "batches.csv"):
        table = pd.read_csv(copy / name, dtype={"batch": str}, keep_default_na=False, na_values=[""])
        table.to_csv(copy / name, sep=";", decimal=",", index=False)
    result = select(copy, weights=WEIGHTS)
    assert result.summary["selected"] == select(folder, weights=WEIGHTS).summary["selected"]
    assert "are left out" in result.summary["warnings"][-1]


@pytest.mark.parametrize(
    "stored", ["0.1.0/replant", "0.2.0/replant", "0.2.0/finished/replant", "0.2.0/finished/season"]
)
def test_folders_of_earlier_releases(stored, tmp_path):
    table = pd.read_csv(HERE / stored / ("means.csv" if "season" in stored else "batches.csv"))
    result = select(HERE / stored, top=2)
    others = table[~table.batch.isin(result.summary["checks"])]
    assert result.summary["selected"] == list(others.nlargest(2, "blup").batch)
    assert result.selection.chance.sum() == pytest.approx(2) and (result.write(tmp_path) / "report.html").exists()


def test_a_season_of_the_first_release_has_only_means(tmp_path):
    copy = shutil.copytree(HERE / "0.2.0/finished/season", tmp_path / "season")
    means, summary = pd.read_csv(copy / "means.csv"), json.loads((copy / "summary.json").read_text())
    means[["trait", "batch", "n_sites", "mean", "se"]].to_csv(copy / "means.csv", index=False)
    (copy / "summary.json").write_text(json.dumps({key: summary[key] for key in summary.keys() - {"across_sites"}}))
    result = select(copy, top=3)
    assert result.summary["selected"] == list(means.nlargest(3, "mean").batch)
    assert result.selection.chance.isna().all() and "corrected means stand in" in result.summary["warnings"][0]
