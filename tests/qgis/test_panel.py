"""The panel's widgets, clicked in real QGIS."""

import json
import re
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest

from tests.helpers import SAMPLE, layer, table

BATCH = "Batch (genotype, entry)"
CORNERS = [["click_map", 668000 + x, 5826000 + y] for x, y in ((0, 0), (90, 0), (90, 60), (0, 60))]
ANALYSE = ["click", "Analyse a trial"], ["choose", "Trait", "value"], ["click", "Analyse"]


@pytest.fixture(scope="module")
def panel(qgis):
    qgis.start_panel()
    return qgis


@pytest.fixture
def trial(panel, tmp_path):
    """A project with a small layer whose plots have no ids."""
    layer().drop(columns="id").to_file(tmp_path / "plots.gpkg")
    panel.new_work(tmp_path, [tmp_path / "plots.gpkg"])
    return tmp_path / "geo_replant/Analyse a trial"


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def test_it_shows_itself_stays_closed_and_comes_back(panel):
    assert panel.close_and_bring_back() == [True, False, False, True, True]


def test_a_plan_is_never_replaced(panel, tmp_path):
    seen = panel.do_job("plan", tmp_path, SAMPLE)
    assert seen["text"].startswith("The plan has 31 entries on 93 plots.")
    first = Path(panel.opened_by("Labels"))
    before = first.read_bytes()
    panel.act(["click", "Change the settings"], ["type", "Replicates", "2"], ["click", "Make the plan"])
    assert Path(panel.opened_by("Labels")).parent.name == "Plan 2"
    assert first.read_bytes() == before


def test_a_trial_from_a_loaded_layer_takes_two_clicks_and_its_map_is_opaque(panel, tmp_path):
    seen = panel.do_job("analyse", tmp_path, SAMPLE)
    assert seen["text"].startswith("The best batch is B178")
    assert "How your data were read" in seen["text"]
    assert seen["clicks"] == 2
    assert panel.opacity_of("Field effect") == 1
    assert Path(panel.opened_by("Report")) == tmp_path / "geo_replant/Analyse a trial/Analysis 1/report.html"


def test_a_flight_goes_from_clicked_corners_to_the_corrected_map(panel, tmp_path):
    seen = panel.do_job("flight", tmp_path, SAMPLE)
    assert seen["text"].startswith("The best batch is B178")
    assert "From the step “Plots” of “Measure a flight”: The plots are numbered rowwise" in seen["text"]
    assert "The image alone gave" not in seen["text"]  # the book has as many plots
    assert seen["clicks"] <= 15
    assert seen["pans"] and seen["marks"] == []
    assert seen["shown"] == ["Field effect", "mosaic, in grey", "mosaic"]
    folder = tmp_path / "geo_replant/Measure a flight"
    assert sorted(path.name for path in folder.glob("*/*_quicklook.png")) == [
        "canopy_quicklook.png",
        "grid_quicklook.png",
    ]
    found, true = gpd.read_file(folder / "Analysis 1/corrected.gpkg"), gpd.read_file(SAMPLE / "site_a/plots.shp")
    assert found.fld_eff.corr(true.true_field) > 0.93


def test_sites_are_compared_and_lines_chosen(panel, tmp_path):
    assert panel.do_job("sites", tmp_path, SAMPLE)["text"].startswith("3 of 11 varieties are chosen: W03")


def test_strips_are_planned(panel, tmp_path):
    assert panel.do_job("strips", tmp_path, SAMPLE)["text"].startswith("The trial has 40 cells in 8 strips.")
    (prescription,) = [each for each in panel.loaded() if each["name"] == "Prescription"]
    assert prescription["legend"] == ["0", "50", "100", "150", "200"]


def test_a_farm_trial_answers_in_money_and_hides_its_cells(panel, tmp_path):
    seen = panel.do_job("farm", tmp_path, SAMPLE)
    response = summary(tmp_path / "geo_replant/A farm trial/Best rate 1")["response"]
    earned = float(re.search(r"it earns (\d+) more", seen["text"])[1])
    assert earned == pytest.approx(200 * response["gain"] - response["optimum"], abs=1)
    assert response["optimum"] == pytest.approx(139, abs=10)  # the simulation's own
    assert "Cells" not in seen["shown"]


def test_the_sample_fills_in_a_job(panel, tmp_path):
    panel.new_work(tmp_path, [])
    panel.act(["click", "Measure a flight"], ["click", "Try the sample"])
    assert panel.in_sight()["marks"] == ["1", "2", "3", "4"]
    assert panel.act(["sees", "Field book"]) == "fieldbook"
    panel.act(["click", "‹ Jobs"], ["click", "Compare sites and choose lines"], ["click", "Try the sample"])
    assert panel.act(["sees", "Traits"]) == "yield, rust"
    assert panel.in_sight()["marks"] == []


def test_a_picked_batch_is_selected_and_selected_plots_are_left_out(panel, trial):
    name = panel.act(*ANALYSE, ["tab", "Ranks and plots"], ["pick", 0])
    assert panel.selected_values("Corrected plots", "batch") == [name] * 3
    panel.select_features("Corrected plots", "row = 1 and col = 2")
    panel.act(["click", "Leave out 1 plot, and run again"], ["tab", "Ranks and plots"])
    panel.select_features("plots", "row = 8 and col > 7")
    panel.act(["click", "Leave out 2 plots, and run again"])
    assert summary(trial / "Analysis 3")["options"]["exclude"] == "feature 2,feature 71,feature 72"
    assert [summary(trial / f"Analysis {run}")["n_fitted"] for run in (1, 2, 3)] == [72, 71, 69]
    assert panel.in_sight()["shown"] == ["Field effect", "plots"]


def test_plots_that_were_left_out_are_forgotten_with_their_layer(panel, trial):
    panel.act(*ANALYSE, ["tab", "Ranks and plots"], ["pick", 0], ["click", "Leave out 3 plots, and run again"])
    assert "Plots to leave out" in panel.act(["click", "Change the settings"], ["reads"])
    assert "Plots to leave out" not in panel.act(["choose", "Plots", "Corrected plots (Analysis 1)"], ["reads"])


def test_plots_that_were_left_out_never_become_other_plots(panel, trial):
    panel.act(*ANALYSE, ["tab", "Ranks and plots"], ["pick", 0], ["click", "Leave out 3 plots, and run again"])
    panel.save_and_reopen()
    panel.act(["click", "Analyse"])
    assert summary(trial / "Analysis 3")["n_fitted"] == 69
    panel.filter_layer("plots", "row > 1")
    said = panel.act(["click", "Change the settings"], ["click", "Analyse"], ["reads"])
    assert "The rows of the layer have changed" in said and "Plots to leave out" not in said
    assert not (trial / "Analysis 4").exists()


def test_an_answer_goes_with_its_layer(panel, trial):
    panel.act(*ANALYSE, ["tab", "Ranks and plots"], ["pick", 0], ["click", "Leave out 3 plots, and run again"])
    panel.remove_layer("plots")
    assert "Plots to leave out" not in (seen := panel.in_sight())["text"] and "Analyse" in seen["buttons"]
    assert "Back to the answer" not in seen["buttons"]


def test_a_list_of_entries_may_have_one_column(panel, tmp_path):
    (tmp_path / "my lines #1.csv").write_text("variety\n007\nBéla\nC\nD\n", encoding="utf-8")
    panel.new_work(tmp_path, [])
    panel.act(["click", "Plan a trial"], ["type", "Replicates", "2"])
    panel.open_file_in("entries", tmp_path / "my lines #1.csv")
    panel.act(["click", "Make the plan"])
    book = pd.read_csv(tmp_path / "geo_replant/Plan a trial/Plan 1/fieldbook.csv", dtype=str)
    assert sorted(book.variety) == sorted(["007", "Béla", "C", "D"] * 2)


def test_a_question_may_offer_two_columns_as_the_batch(panel, tmp_path):
    plots = table().drop(columns="batch").assign(test=["A"] * 48 + ["B"] * 24)
    plots.assign(entry=[*range(1, 17)] * 3 + [*range(1, 9)] * 3).to_csv(tmp_path / "tests.csv", index=False)
    panel.new_work(tmp_path, [tmp_path / "tests.csv"])
    panel.act(*ANALYSE[:2], ["choose", BATCH, "entry"], ANALYSE[2], ["click", "test,entry"])
    assert summary(tmp_path / "geo_replant/Analyse a trial/Analysis 1")["n_batches"] == 24


def test_a_question_s_choices_are_buttons(panel, tmp_path):
    panel.new_work(tmp_path, [SAMPLE / "site_a/ridges.shp", SAMPLE / "site_a/fieldbook.csv"])
    panel.act(["click", "Measure a flight"], ["click", "Click on the map"], *CORNERS)
    panel.act(["type", "Rows", "24"], ["type", "Columns", "30"], ["click", "Find the plots"])
    assert {"serpentine", "rowwise"} <= set(panel.in_sight()["buttons"])
    assert panel.act(["click", "rowwise"], ["reads"]).startswith("Drew 720 plots")
    assert gpd.read_file(tmp_path / "geo_replant/Measure a flight/Plots 1/grid.gpkg")["col"][30] == 1


def test_a_question_that_offers_two_flags(panel, tmp_path):
    plots = layer().assign(N_rate=[0, 50, 100, 150] * 18)
    plots.assign(lodging=plots.value + plots.N_rate / 10).to_file(tmp_path / "plots.gpkg")
    panel.new_work(tmp_path, [tmp_path / "plots.gpkg"])
    panel.act(["click", "A farm trial"], ["tab", "3. Best rate"], ["choose", "Plots", "plots"])
    panel.act(*(["type", f"Price of one unit of the {it}", "0,5"] for it in ("input", "yield")))
    panel.act(["choose", "Trait", "lodging"], ["click", "Find the best rate"], ["click", "Lower is better"])
    options = summary(tmp_path / "geo_replant/A farm trial/Best rate 1")["options"]
    assert (options["lower_is_better"], options["price_ratio"]) == (True, "0.5/0.5")


def test_a_table_of_several_trials_is_sent_to_its_job(panel, tmp_path):
    panel.do_job("question", tmp_path, SAMPLE)
    assert panel.act(["click", "Compare sites and choose lines"], ["sees", "Trials"]) == "years"


@pytest.mark.parametrize(
    "columns, trait, batch",
    [
        ({"Entry": "code", "Variety": "batch", "Yield t/ha": "value", "Height": "value"}, "Yield t/ha", "Variety"),
        ({"line": "batch", "height": "value", "protein": "value"}, "", "line"),
        ({"what": "batch", "plot": "id", "rep": "rep", "kg": "value"}, "kg", ""),
    ],
)
def test_columns_are_preselected_by_what_they_hold_or_left_empty(panel, tmp_path, columns, trait, batch):
    plots = table().assign(code=lambda it: pd.factorize(it.batch)[0], id=range(72), rep=[1, 2, 3] * 24)
    book = plots[["row", "col"]].assign(**{name: plots[source] for name, source in columns.items()})
    book.to_csv(tmp_path / "book.csv", index=False)
    panel.new_work(tmp_path, [SAMPLE / "farm/boundary.shp", tmp_path / "book.csv", SAMPLE / "farm/yield.csv"])
    panel.act(["click", "Analyse a trial"])
    assert [panel.act(["sees", label]) for label in ("Plots", "Trait", BATCH)] == ["book", trait, batch]
    if not (trait and batch):
        assert f"Fill in “{BATCH if trait else 'Trait'}”." in panel.act(["click", "Analyse"], ["reads"])


def test_of_two_layers_that_suit_only_the_marked_one_is_preselected(panel, tmp_path):
    panel.new_work(tmp_path, [SAMPLE / "small_trials/blocks.csv", SAMPLE / "small_trials/split_plots.csv"])
    assert panel.act(["click", "Analyse a trial"], ["sees", "Plots"]) == ""
    panel.mark_layer("split_plots")
    assert panel.act(["sees", "Plots"]) == "split_plots"


def test_a_number_that_could_be_two_is_refused(panel, tmp_path):
    panel.new_work(tmp_path, [SAMPLE / "small_trials/entries.csv"])
    panel.act(["click", "Plan a trial"], ["type", "Replicates", "1,250"], ["click", "Make the plan"])
    assert "“Replicates” must be a number" in panel.in_sight()["text"]


def test_the_choices_are_kept_in_the_project(panel, trial):
    panel.act(["click", "Analyse a trial"], ["choose", "Trait", "row"], ["add_setting", "Covariates"])
    panel.act(["choose", "Covariates", "col"])
    assert "What do you want to do?" in panel.save_and_reopen()
    assert [panel.act(["sees", label]) for label in ("Plots", "Trait", "Covariates")] == ["plots", "row", "col"]


def test_help_opens_the_job_s_page_and_follows_its_links(panel, trial):
    panel.act(["click", "A farm trial"])
    assert panel.read_help("harvest.md#logs-as-they-come") == ["A farm trial", "Logs as they come"]


def test_a_run_can_be_cancelled(panel, trial):
    panel.act(["click", "Analyse a trial"], ["choose", "Trait", "value"], ["click", "Analyse", False])
    panel.until_heading("Reading the trial")
    assert panel.in_sight()["buttons"] == ["Help", "Cancel"]
    panel.act(["click", "Cancel"])
    seen = panel.in_sight()
    assert "Cancelled." in seen["text"] and "Analyse" in seen["buttons"]
    assert not seen["is_running"] and not list(trial.rglob("*.*"))


def test_unloading_during_a_run_leaves_nothing(panel, tmp_path):
    panel.new_work(tmp_path, [SAMPLE / "site_a/mosaic.tif", SAMPLE / "site_a/fieldbook.csv"])
    panel.act(
        ["click", "Measure a flight"], ["click", "Click on the map"], *CORNERS, ["click", "Find the plots", False]
    )
    panel.until_heading("mosaic.tif")
    assert panel.unload_panel() == {"docks": 0, "actions": 0, "tools": False, "marks": 0, "is_running": False}
    panel.start_panel()
