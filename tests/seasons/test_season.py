import json
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest

from geo_replant import InputError, replant, season
from geo_replant.seasons import executors, store
from geo_replant.seasons.jobs import Job
from tests.helpers import SAMPLE, layer, posix_only, table

QUICK = {"batch": "batch", "report": False, "jobs": 1}
FLAGS = ["--trait", "value", "--batch", "batch", "--by", "site", "--no-report"]


def sites(number=3):
    return pd.concat([table(seed=seed).assign(site=f"s{seed}") for seed in range(number)], ignore_index=True)


def wait_for(condition, what):
    for _ in range(1200):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail(f"gave up waiting for {what}")


def test_sample_sites_agree_better_after_correction(tmp_path):
    result = season(sorted(SAMPLE.glob("site_*/plots.shp")), "canopy", group="variety", **QUICK)
    pairs = result.correlations
    assert len(pairs) == 6 and set(pairs.site_1) == {"site_a", "site_b"} and (pairs.n == 180).all()
    assert (pairs.after > pairs.before).all()
    truth = pd.read_csv(SAMPLE / "true_batches.csv").true_batch
    single = result.batches.groupby("file").blue.apply(lambda blue: np.std(blue.to_numpy() - truth)).min()
    assert np.std(result.means["mean"] - truth) < 0.75 * single
    assert not list(tmp_path.iterdir())
    assert (result.write(tmp_path) / "site_c_canopy" / "field_effect.tif").exists()


def test_each_fit_is_replant_s_and_processes_change_nothing():
    alone, parallel = (season(sites(), "value", by="site", **QUICK | {"jobs": jobs}) for jobs in (1, 2))
    pd.testing.assert_frame_equal(alone.batches, parallel.batches, check_exact=True)
    expected = replant(table(seed=1), "value", batch="batch").batches
    np.testing.assert_allclose(alone.batches.query("site == 's1'").blup, expected.blup)


def test_bad_trial_is_listed_first_and_the_rest_go_on(run, tmp_path):
    frame = sites().astype({"value": object})
    frame.loc[100, "value"] = "dead"
    frame.loc[frame.site == "s2", "value"] += 30 * (frame.col > 5)
    frame.replace({"site": {"s0": "<b>a/b"}}).to_csv(tmp_path / "all.csv", index=False)
    status, said = run("season", tmp_path / "all.csv", *FLAGS[:-1], "--check", "--jobs", 1, "-o", tmp_path / "out")
    trials = pd.read_csv(tmp_path / "out/trials.csv")
    assert status == 2 and "'dead' (row 102)" in said and "'dead' (row 102)" in trials.reason[0]
    assert list(trials.site) == ["s1", "s2", "<b>a/b"] and list(trials.n_patches[1:]) == [2, 1]
    assert (tmp_path / "out" / trials.folder[2] / "check/patches.shp").exists()
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "<b>" not in page and f'href="./{trials.folder[2]}/report.html"' in page


def test_nothing_is_written_if_nothing_can_be_fitted(tmp_path):
    with pytest.raises(InputError, match="Did you mean 'value'"):
        season(sites(), "valeu", by="site", output=tmp_path / "out", **QUICK)
    assert not list(tmp_path.iterdir())


def test_only_changed_fits_are_redone(tmp_path):
    def again(frame, **options):
        return season(frame, "value", by="site", output=tmp_path, **QUICK | options)

    first = again(sites())
    second = again(sites(4))
    assert (first.summary["n_reused"], second.summary["n_reused"]) == (0, 3)
    pd.testing.assert_frame_equal(first.batches, second.batches[:72], check_exact=True)
    changed = sites(4).drop(3)
    for frame in (changed, sites(2)):
        with pytest.raises(InputError, match="--overwrite"):
            again(frame)
    assert again(changed, overwrite=True).summary["n_reused"] == 3
    (tmp_path / "s2_value/corrected.dbf").unlink()
    assert again(changed, overwrite=True).summary["n_reused"] == 3
    assert again(changed, overwrite=True, row_col=False).summary["n_reused"] == 0


def test_a_new_column_makes_a_fit_stale_only_if_it_shows_the_design(tmp_path):
    frame = sites(2)
    season(frame, "value", by="site", output=tmp_path, **QUICK)
    frame["protein"] = np.random.default_rng(0).normal(12, 1, len(frame))
    assert season(frame, ["value", "protein"], by="site", output=tmp_path, **QUICK).summary["n_reused"] == 2
    with pytest.raises(InputError, match="--overwrite"):
        season(frame.assign(block=frame.col // 3), ["value", "protein"], by="site", output=tmp_path, **QUICK)


def test_the_same_input_is_not_enough_to_keep_a_fit_of_another_revision(tmp_path, monkeypatch):
    season(sites(2), "value", by="site", output=tmp_path, **QUICK)
    monkeypatch.setattr(store, "REVISION", store.REVISION + 1)
    with pytest.raises(InputError, match="another version"):
        season(sites(3), "value", by="site", output=tmp_path, **QUICK)
    assert season(sites(3), "value", by="site", output=tmp_path, overwrite=True, **QUICK).summary["n_reused"] == 0


def test_a_season_from_the_shell_resumes_in_python_with_its_defaults_spelt_out(run, tmp_path):
    sites(2).to_csv(tmp_path / "all.csv", index=False)
    run("season", tmp_path / "all.csv", *FLAGS, "--jobs", 1, "-o", tmp_path / "out")
    defaults = {"row_col": True, "group": None, "random": [], "adjust": "none", "lower_is_better": False}
    again = season(tmp_path / "all.csv", "value", by="site", output=tmp_path / "out", **QUICK, **defaults)
    assert again.summary["n_reused"] == 2


@posix_only
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_interrupted_run_resumes(run, tmp_path, stop):
    sites(14).to_csv(tmp_path / "all.csv", index=False)
    arguments = ["season", tmp_path / "all.csv", *FLAGS, "-o", tmp_path / "out"]
    process = subprocess.Popen([sys.executable, "-m", "geo_replant", *arguments], start_new_session=True)
    wait_for(lambda: len(list(tmp_path.glob("out/s*/fit.json"))) >= 2, "two fits")
    os.killpg(process.pid, getattr(signal, stop))
    assert process.wait(30) == (130 if stop == "SIGINT" else -9)
    assert run(*arguments, "--jobs", 1)[0] == 0
    assert 2 <= json.loads((tmp_path / "out/summary.json").read_text())["n_reused"] < 14
    assert len(pd.read_csv(tmp_path / "out/batches.csv")) == 14 * 24 and not list(tmp_path.glob("out/.*"))


@pytest.mark.parametrize(
    ("spellings", "order"),
    [
        (["2024-05-03", "2024-06-01", "2024/6/1"], None),
        (["3 May 2024", "01-Jun-24", "June 1, 2024"], None),
        (["03/05/2024", "01.06.2024", "20240601"], "dmy"),
        (["5/3/2024", "6/1/24", "2024-06-01 00:00:00"], "mdy"),
    ],
)
def test_dates_in_a_field_book_give_curves(spellings, order):
    plots = layer()
    flights = [plots[["id", "value"]].assign(value=plots.value + 10 * n) for n in (0, 1)]
    book = pd.concat([flights[1].assign(flown=spellings[1:] * 36), flights[0].assign(flown=spellings[0])])
    options = {"by": "flown", "fieldbook": book, "id": "id"} | QUICK
    result = season(plots.drop(columns="value"), "value", date_order=order, **options)
    assert list(result.curves.columns[3:]) == ["2024-05-03", "2024-06-01"] and result.correlations.empty
    np.testing.assert_allclose(result.curves["2024-06-01"] - result.curves["2024-05-03"], 10, atol=1e-6)
    if order:
        with pytest.raises(InputError, match="--date-order dmy"):
            season(plots.drop(columns="value"), "value", **options)


@pytest.mark.skipif(
    os.name == "nt" and "WINEPREFIX" in os.environ, reason="Dask's scheduler waits for ever on Wine's clock"
)
@pytest.mark.slow
def test_dask_cluster_survives_the_loss_of_a_worker(tmp_path):
    def start(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0"]
        started.append(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))

    started, notice = [], tmp_path / "scheduler.json"
    sites(16).to_csv(tmp_path / "all.csv", index=False)
    try:
        start("scheduler", "--port", "0", "--scheduler-file", notice)
        wait_for(lambda: notice.exists() and notice.read_text().endswith("}"), "the scheduler")
        address = json.loads(notice.read_text())["address"]
        for _ in range(2):
            start("worker", address, "--nthreads", "1", "--no-nanny", "--preload", "geo_replant.workflows.replant")
        command = ["season", tmp_path / "all.csv", *FLAGS, "--scheduler", address, "-o", tmp_path / "out"]
        started.append(subprocess.Popen([sys.executable, "-m", "geo_replant", *command]))
        wait_for(lambda: len(list(tmp_path.glob("out/s*/fit.json"))) >= 3, "three fits")
        started[1].kill()
        assert len(list(tmp_path.glob("out/s*/fit.json"))) < 16
        assert started[-1].wait(120) == 0
    finally:
        for process in started:
            process.kill()
            process.wait()
    local = season(tmp_path / "all.csv", "value", by="site", **QUICK).batches
    np.testing.assert_allclose(pd.read_csv(tmp_path / "out/batches.csv").blup, local.blup, rtol=1e-12)


def fit_or_die(job, folder):
    if job.name == "fatal":
        os._exit(1)
    return {}


def test_a_fit_that_kills_its_process_fails_alone():
    names = ["a", "fatal", "b", "c", "d", "e"]  # more than two processes take at once
    jobs = [Job(fit_or_die, name, "value", {}, {}, {}, False) for name in names]
    finished = list(executors.run_jobs(jobs, 2, None))
    assert sorted(job.name for job, _ in finished) == sorted(names)
    assert [job.name for job, outcome in finished if outcome.error] == ["fatal"]


def test_where_threads_cannot_be_limited_even_one_fit_gets_a_process_of_its_own(monkeypatch):
    pools, pool = [], executors.loky.ProcessPoolExecutor
    monkeypatch.setattr(executors, "threadpool_info", list)  # as with Apple's Accelerate
    monkeypatch.setattr(executors.loky, "ProcessPoolExecutor", lambda *a, **k: pools.append(k) or pool(*a, **k))
    assert season(table(), "value", batch="batch", report=False).summary["n_failed"] == 0
    assert pools[0]["env"]["VECLIB_MAXIMUM_THREADS"] == "1"


def test_a_column_of_sites_is_suggested_by_its_kind_and_not_by_its_letters():
    frame = pd.DataFrame({"State": "DE", "Field-Location": ["A", "B"] * 6, "batch": list("abc") * 4, "y": range(12)})
    with pytest.raises(InputError, match="Did you mean 'Field-Location'"):
        season(frame, "y", batch="batch", by="site")
