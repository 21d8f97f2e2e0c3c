"""Reading a result folder of ``season`` or ``replant``."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from geo_replant.errors import InputError, say, tool
from geo_replant.reading import results
from geo_replant.reading.source import read_source
from geo_replant.reading.table import Dialect

_TEXTS = ("trait", "date", "batch", "year", "last_year")
_NUMBERS = ("mean", "blue", "blup", "blup_se", "n_sites", "n_years", "set")


def read_summary(folder: Path) -> dict[str, Any]:
    return results.read_summary(
        folder, ("season", "replant"), f"Give the folder that {tool('season')} or {tool('replant')} wrote."
    )


def read_table(path: Path, needed: tuple[str, ...]) -> pd.DataFrame:
    """Also if a spreadsheet has saved it again."""
    if not path.is_file():
        raise InputError(f"{path.parent} lacks {path.name}. Run the analysis again, with {say('--overwrite')}.")
    if len(path.read_bytes().strip().splitlines()) < 2:
        return pd.DataFrame(columns=list(needed))
    table = read_source(path, path.name, Dialect())
    if lacking := [name for name in needed if name not in table.columns]:
        raise InputError(
            f"{path} has lost its column '{lacking[0]}'. Run the analysis again, with {say('--overwrite')}."
        )
    texts = {name: _as_given(table.labels(name)) for name in _TEXTS if name in table.columns}
    return pd.DataFrame(texts | {name: table.numbers(name) for name in _NUMBERS if name in table.columns})


def read_means(season: Path) -> pd.DataFrame:
    """Releases that wrote no last years in means.csv have the years in by_site.csv."""
    means = read_table(season / "means.csv", ("trait", "batch", "mean"))
    if "last_year" in means or "n_years" not in means or not (means["n_years"] > 1).any():
        return means
    grown = read_table(season / "by_site.csv", ("batch", "year", "blue")).dropna(subset="blue")
    return means.assign(last_year=means["batch"].map(grown.groupby("batch")["year"].max()))


def read_names(season: Path) -> pd.DataFrame:
    """Just the column "batch" of a season's batches.csv, which can be long."""
    try:
        names = pd.read_csv(season / "batches.csv", usecols=["batch"], dtype=str, keep_default_na=False)["batch"]
    except (ValueError, OSError):
        return read_table(season / "batches.csv", ("batch",))
    return pd.DataFrame({"batch": _as_given(names.unique())})


def _as_given(texts: Any) -> pd.Series:
    """Without the apostrophe that keeps a spreadsheet from running a name as a formula."""
    return pd.Series(texts, dtype=object).str.replace(r"^'(?=[=+\-@])", "", regex=True)


def read_plots(folder: Path, summary: Mapping[str, Any]) -> pd.DataFrame:
    """The corrected plots of all trials, with the user's columns under their whole names."""
    if summary["command"] == "season":
        trials = read_source(folder / "trials.csv", "trials.csv", Dialect())
        keys = [name for name in trials.columns[: trials.columns.index("trait")] if name != summary["options"]["date"]]
        fits = trials.frame[trials.labels("folder") != ""]
        homes = [folder / name for name in (fits.drop_duplicates(keys) if keys else fits[:1])["folder"]]
        return pd.concat([read_plots(home, read_summary(home)) for home in sorted(homes)], ignore_index=True)
    layer = results.read_corrected(folder, summary)
    return pd.DataFrame(layer.frame[layer.columns])
