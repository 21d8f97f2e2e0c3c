"""A season's tables."""

from typing import Any

import numpy as np
import pandas as pd

from geo_replant.errors import count, say
from geo_replant.inference import FEW_DF, LEVEL
from geo_replant.inference.scope import UNTESTABLE
from geo_replant.inference.summary import LOW_HERITABILITY
from geo_replant.reading import cells
from geo_replant.reading.join import free_name
from geo_replant.seasons.across import Across
from geo_replant.seasons.jobs import Outcome
from geo_replant.seasons.places import Places
from geo_replant.seasons.plan import Entry
from geo_replant.series import agreement, treatments
from geo_replant.series import sites as series

_ESTIMATES = ["raw_mean", "corrected_mean", "blue", "blue_se", "blup", "blup_se"]
_COUNTS = ["n_plots", "n_measured", "n_batches", "outliers", "set_aside", "warnings", "n_patches"]
_OUTLIERS = ["trait", "plot", "batch", "raw", "resid", "set_aside"]
_TYPES = dict.fromkeys([*_ESTIMATES, "reliability", "pct_checks", "p_checks"], "float") | {"rank": "Int64"}


def season_tables(entries: list[Entry], places: Places, adjust: str) -> tuple[dict[str, Any], Across]:
    """By their names; and the analyses behind the means."""
    records = {fit: entry.outcome.record for fit, entry in enumerate(entries) if not entry.outcome.error}
    summaries = [record["summary"] for record in records.values()]
    any_map = any(summary["n_unplaced"] < summary["n_plots"] for summary in summaries)  # if none, a warning says so
    rows = [{"trait": entry.trait, "folder": entry.name} | _figures(entry.outcome, any_map) for entry in entries]
    figures = pd.DataFrame(rows)
    figures = figures[[*figures.columns.drop("reason"), "reason"]]
    figures["folder"] = figures["folder"].where(figures["status"] == "done", "")
    figures = figures.astype({name: "Int64" for name in _COUNTS if name in figures})
    keys = pd.DataFrame([entry.keys for entry in entries]).fillna("")
    where = [places.place(entry.keys) for entry in entries]
    sites, when = [place.name for place in where], [place.date for place in where]

    pieces = [pd.DataFrame(record["batches"]).assign(fit=fit) for fit, record in records.items()]
    pieces = [piece.astype({name: _TYPES[name] for name in piece if name in _TYPES}) for piece in pieces if len(piece)]
    long = pd.concat(pieces, ignore_index=True) if pieces else pd.DataFrame(columns=["batch", "n", *_ESTIMATES, "fit"])
    fit_of_row = long.pop("fit").to_numpy(int)
    long.insert(0, "trait", figures["trait"].to_numpy()[fit_of_row])
    placed = long.assign(site=np.array(sites, object)[fit_of_row], when=np.array(when, object)[fit_of_row])
    untested = [fit for fit, record in records.items() if record["summary"]["batch_test"] is None]
    placed.loc[np.isin(fit_of_row, untested), "blue_se"] = np.nan  # as on single strips, where it is too small
    placed = placed.dropna(subset="corrected_mean")
    dates = sorted(set(when), key=lambda label: (cells.number(label, ".") or 0, cells.natural(label)))

    def dated(table: pd.DataFrame) -> pd.DataFrame:
        return table.rename(columns={"when": "date"}) if places.date else table.drop(columns="when")

    pieces = [pd.DataFrame(each["outliers"]).assign(trait=entries[fit].trait, fit=fit) for fit, each in records.items()]
    outliers = _stacked(pieces, [*_OUTLIERS, "fit"]).astype({"raw": float, "resid": float})
    fit_of_outlier = outliers.pop("fit").to_numpy(int)
    keys.columns = [free_name(key, [*figures.columns, *long.columns, *_OUTLIERS]) for key in keys.columns]
    across = Across.of([entries[fit] for fit in records], placed, places, adjust)
    by_site = _stacked([each.by_site for each in across.analyses], series.BY_SITE_COLUMNS)
    is_one_trial_each = len({place.name for place in where}) == len({(place.site, place.year) for place in where})
    by_site = by_site.drop(columns=["year"] * (not places.has_years) + ["trial"] * is_one_trial_each)
    tables = {
        "trials": pd.concat([keys, figures], axis=1).iloc[_worst_first(figures)].reset_index(drop=True),
        "batches": pd.concat([keys.iloc[fit_of_row].reset_index(drop=True), long], axis=1),
        "correlations": dated(agreement.correlations(placed)),
        "means": dated(_stacked([each.means for each in across.analyses], series.MEANS_COLUMNS, more=True)),
        "by_site": dated(by_site),
        "tests": dated(_stacked(across.tests, ["trait", "when", "term", "df", "den_df", "F", "p"])),
        "treatments": dated(_stacked(across.treatments, ["trait", "when", *treatments.COLUMNS])),
        "outliers": pd.concat([keys.iloc[fit_of_outlier].reset_index(drop=True), outliers], axis=1),
        "curves": series.curves(placed, dates) if places.date else None,
    }
    return tables, across


def _stacked(tables: list[pd.DataFrame], columns: list[str], more: bool = False) -> pd.DataFrame:
    """With these columns also if there are no rows, and any ``more`` that the tables have."""
    filled = [table.dropna(axis=1, how="all") for table in tables if len(table)]
    whole = pd.concat(filled, ignore_index=True) if filled else pd.DataFrame()
    extra = [name for table in tables for name in table if more]
    return whole.reindex(columns=list(dict.fromkeys([*columns, *extra])))


def _figures(outcome: Outcome, any_map: bool) -> dict[str, Any]:
    if outcome.error:
        return {"status": "failed", "heritability": np.nan, "reason": outcome.error}
    summary, verdict = outcome.record["summary"], dict(outcome.record.get("check", {}))
    heritability = np.nan if summary["heritability"] is None else summary["heritability"]
    unplaced, together = summary["n_unplaced"], summary["planted_together"]
    set_aside, wrong = len(summary["set_aside"]), len(summary["wrong_plots"])
    response, first, test = summary["response"], summary["first"], summary["batch_test"]
    concerns = {
        "It has no usable positions, and is analysed by its blocks alone.": any_map and unplaced == summary["n_plots"],
        "The fit did not converge.": not summary["converged"],
        "Its map is not to be used.": summary["map_fault"],
        f"It has {count(wrong, 'grossly wrong plot')}, {'set aside' if set_aside else 'still used'}.": wrong,
        "Some of its blocks are far below the others.": outcome.record["odd_levels"],
        f"It falls into {verdict.get('n_patches')} patches.": verdict.get("stationary") is False,
        f"Sets of {say('batches')} were planted together: give {say('--group')}.": together and not summary["group"],
        "Something cannot be tested for want of replicated strips.": any(
            each["kind"] in UNTESTABLE for each in summary["strips"]
        ),
        f"Some {say('batches')} lack a treatment, and have no mean.": first and first["unranked"],
        f"It shows no clear differences between {say('batches')}.": test
        and test["p"] > LEVEL
        and test["den_df"] >= FEW_DF,
        "Heritability is low.": heritability < LOW_HERITABILITY,
        f"Not checked: {verdict.get('error')}": verdict.pop("error", None),
    }
    return (
        {"status": "done"}
        | {key: summary[key] for key in ("n_plots", "n_measured", "n_batches")}
        | {"spatial": unplaced < summary["n_plots"]}
        | {"mean": outcome.record["mean"], **{key: summary[key] or np.nan for key in ("cv", "lsd")}}
        | {"heritability": heritability, "field_sd": summary["field_effect"]["sd"]}
        | {"field_share": summary["field_effect"]["share"], "efficiency": summary["efficiency"] or np.nan}
        | {"outliers": len(summary["outliers"]), "set_aside": set_aside, "converged": summary["converged"]}
        | ({key: response[key] for key in ("optimum", "low", "high", "gain")} if response else {})
        | verdict
        | {"warnings": len(summary["warnings"]), "reason": " ".join(text for text, holds in concerns.items() if holds)}
    )


def _worst_first(figures: pd.DataFrame) -> np.ndarray:
    """Failed, then not converged, then patchy, then by heritability."""
    fine = figures.reindex(columns=["stationary", "converged"]).ne(False)
    return np.lexsort(
        (figures["heritability"].fillna(2), fine["stationary"], fine["converged"], figures["status"] == "done")
    )
