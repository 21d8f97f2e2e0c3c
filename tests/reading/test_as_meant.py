"""Names, codes and tables that are read as they were meant, and not as they were typed."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.designed_trials import complete_blocks, several_sites
from geo_replant import InputError, read_trial, replant, season
from tests.helpers import note_codes, table

BLOCKS = complete_blocks(np.random.default_rng(0))


def names(frame, **options):
    return read_trial(frame, "y", batch="variety", **options).factors.batch.names


@pytest.mark.parametrize("twin", ["v03", "V 03", "V03.", "V03 *", "Ｖ０３", "V0³"])
@pytest.mark.parametrize("reps", [[1], [1, 2]])
@pytest.mark.parametrize("columns", [["rep"], []])
def test_a_name_in_another_spelling_is_the_same_name(twin, reps, columns):
    typed = BLOCKS.assign(variety=BLOCKS.variety.mask((BLOCKS.variety == "V03") & BLOCKS.rep.isin(reps), twin))
    assert names(typed[["variety", "y", *columns]]) == names(BLOCKS)
    assert len(names(typed, as_given=True)) == 21


@pytest.mark.parametrize("columns", [["rep"], []])
def test_two_spellings_that_each_have_all_their_plots_are_two_names(columns):
    assert len(names(BLOCKS.replace({"variety": {"V04": "v03"}})[["variety", "y", *columns]])) == 20


def test_genotypes_that_differ_in_case_stay_apart():
    assert names(BLOCKS.assign(variety=np.tile(["AA", "Aa", "aa", "aA"], 20))) == ["AA", "Aa", "aA", "aa"]


def test_sites_and_years_in_two_spellings_are_one_trial():
    frame = several_sites(np.random.default_rng(0))
    typed = frame.assign(
        site=frame.site.mask(frame.rep == 1, frame.site.str.upper()), year=np.where(frame.rep == 2, 22, 2022)
    )
    result = season(typed, "y", batch="variety", by="site,year", report=False, jobs=1)
    assert sorted(result.trials.site + result.trials.year) == ["East2022", "North2022", "West2022"]


def test_a_word_for_missing_is_a_name_only_with_the_usual_number_of_plots():
    assert "NA" in names(BLOCKS.replace({"variety": {"V03": "NA"}}))
    assert "NA" not in names(BLOCKS.assign(variety=BLOCKS.variety.mask(BLOCKS.index == 0, "NA")))


@pytest.mark.parametrize("code", [-9999, -99, -9, -1, 999, 9999, -3.4e38])
def test_a_code_for_missing_is_missing_in_every_numeric_column(code):
    clean = BLOCKS.assign(stand=BLOCKS.index % 9 + 20.0, rate=BLOCKS.index % 4 * 40.0 + 80)
    gaps = pd.DataFrame({"y": BLOCKS.index < 30, "stand": BLOCKS.index > 76, "rate": BLOCKS.index // 3 == 15})
    options = {"covariate": "stand", "dose": "rate"}
    coded, empty = (
        read_trial(clean.assign(**clean[list(gaps)].mask(gaps, cell)), "y", **options) for cell in (code, np.nan)
    )
    np.testing.assert_array_equal(coded.usable, empty.usable)
    np.testing.assert_array_equal(coded.values, empty.values)
    assert "missing_codes" in note_codes(coded)


def test_a_code_among_samples_does_not_enter_their_mean():
    samples = pd.concat([BLOCKS, BLOCKS.assign(y=BLOCKS.y.mask(BLOCKS.index < 3, -9999))])
    np.testing.assert_allclose(read_trial(samples, "y", subsamples=True, id="plot").values, BLOCKS.y)


@pytest.mark.parametrize(
    ("column", "values"),
    [("y", [-1, 0, 1, 2, 3]), ("y", [90, 95, 99, 101, 110]), ("severity", [0, 1, 2, 5, 99]), ("y", [-9, -4, 0, 3, 8])],
)
def test_a_value_that_looks_like_a_code_may_be_real(column, values):
    trial = read_trial(BLOCKS.assign(**{column: np.tile(values, 16)}), column)
    assert trial.usable.all()


def test_a_date_in_another_year_is_a_day_of_the_same_season():
    dates = pd.Timestamp("2024-06-10") + pd.to_timedelta(BLOCKS.index % 7, "D")
    clean = BLOCKS.assign(y=dates.strftime("%Y-%m-%d"))
    typed = clean.assign(y=["2023-06-10", "2042-06-11", *clean.y[2:]])
    np.testing.assert_array_equal(read_trial(typed, "y").values, read_trial(clean, "y").values)


@pytest.mark.parametrize(
    "words",
    [
        ("Reihe", "Spalte"),
        ("fila", "columna"),
        ("Ligne", "Colonne"),
        ("rij", "kolom"),
        ("tier", "bed"),
        ("lat", "long"),
    ],
)
def test_rows_and_columns_in_other_words(words):
    trial = read_trial(table().drop(columns=["x", "y"]).rename(columns=dict(zip(("row", "col"), words))), "value")
    assert trial.geometry.line_columns == {"row": words[0], "col": words[1]}
    assert trial.crs is None


@pytest.mark.parametrize("words", [("Easting", "Northing"), ("utm_x", "utm_y"), ("X (m)", "Y (m)")])
def test_metres_in_other_words(words):
    trial = read_trial(table().drop(columns=["row", "col"]).rename(columns=dict(zip("xy", words))), "value")
    np.testing.assert_allclose(trial.x, table().x)


def test_a_position_with_its_fix_has_the_latitude_first():
    plots = table()
    gnss = [f"{51.99 + y / 111_000:.8f}; {5.65 + x / 68_000:.8f}; RTK" for x, y in zip(plots.x, plots.y)]
    assert read_trial(plots[["value"]].assign(gnss=gnss), "value").crs.to_epsg() == 32631


@pytest.mark.parametrize(
    "below",
    [
        ",df,Source,SS\n,3,Blocks,10.1\n,19,Entries,11.2\n",
        "Analysis of variance\nSource,df,SS,MS\nBlocks,3,10.1,3.4\nEntries,19,11.2,0.6\n",
        "variety,mean\nV01,50.1\nV02,49.7\n\nLSD,0.4\n",
        ",,Mean,50.2\n,,CV,3.1\n",
    ],
)
def test_another_table_below_is_no_data(tmp_path, below):
    (path := tmp_path / "a.csv").write_text(BLOCKS.to_csv(index=False, lineterminator="\n") + "\n" + below)
    trial = read_trial(path, "y", batch="variety")
    np.testing.assert_allclose(trial.values, BLOCKS.y)
    assert "titles_skipped" in note_codes(trial)


def test_blank_rows_between_replicates_do_not_end_the_table(tmp_path):
    parts = [
        part.to_csv(index=False, header=rep < 3, lineterminator="\n")
        for rep, part in BLOCKS.assign(y=BLOCKS.y.mask(BLOCKS.rep == 4)).groupby("rep")
    ]
    (path := tmp_path / "a.csv").write_text("\n".join(parts))
    assert len(read_trial(path, "y").values) == 80


def test_a_column_for_each_block():
    wide = BLOCKS.pivot(index="variety", columns="rep", values="y").add_prefix("Rep ").reset_index()
    options = {"batch": "variety", "wide": "Rep 1,Rep 2,Rep 3,Rep 4"}
    result, long = replant(wide, "yield", **options), replant(BLOCKS, "y", batch="variety")
    pd.testing.assert_frame_equal(result.batches, long.batches, rtol=1e-4)
    sites = pd.concat([wide.assign(site="A"), wide.assign(site="B")])
    series = season(sites, "yield", by="site", report=False, jobs=1, **options)
    np.testing.assert_allclose(series.batches.blue[:20], long.batches.blue)
    with pytest.raises(InputError, match='add --wide "Rep 1,Rep 2,Rep 3,Rep 4"'):
        replant(wide, "yield", batch="variety")
    with pytest.raises(InputError, match="Choose another name"):
        replant(wide, "variety", wide=options["wide"])


def test_a_name_may_hold_a_comma():
    frame = BLOCKS.replace({"variety": {"V03": "2,4-D"}})
    assert read_trial(frame, "y", batch="variety", checks="V01,2,4-D").factors.checks == ["V01", "2,4-D"]
    assert read_trial(frame, "y", batch="variety", where="variety!=2,4-D,V01").usable.sum() == 72
    sites = pd.concat([frame.assign(site="A"), frame.assign(site="B")])
    series = season(sites, "y", batch="variety", by="site", checks="2,4-D", report=False, jobs=1)
    assert series.summary["n_failed"] == 0
