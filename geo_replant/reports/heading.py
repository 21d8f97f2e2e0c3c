"""What a result is of: the trait, the file and the site, for its title."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from geo_replant.catalog import dialog
from geo_replant.errors import listing
from geo_replant.reading import cells
from geo_replant.reading.roles import Role

if TYPE_CHECKING:
    from geo_replant.trial.trial import Trial

# QGIS calls a layer that a model passes from step to step OUTPUT.
_NO_FILES = ("DataFrame", "GeoDataFrame", "the plots", "the trials", "the input", "OUTPUT")


@dataclass(frozen=True)
class Heading:
    title: str
    season: str = ""  # the address of the report of the season that it is a part of


def file_names(sources: Iterable[object]) -> list[str]:
    """Of those that are files. QGIS hands over a copy of a layer, whose ending would mislead."""
    names = [os.path.basename(os.path.abspath(each)) for each in sources if isinstance(each, str | os.PathLike)]
    names = [os.path.splitext(name)[0] if dialog.is_in_use() else name for name in names]
    return list(dict.fromkeys(name for name in names if name not in _NO_FILES))


def title(what: str, files: Sequence[str], site: str = "") -> str:
    """'yield at Ames, in plots.shp'."""
    places = [*([f"at {site}"] if site else []), *([f"in {listing(files, 3)}"] if files else [])]
    return f"{what} {', '.join(places)}".strip()


def trial_heading(trial: "Trial", site: str | None = None, season: str = "") -> Heading:
    return Heading(
        title(trial.trait, file_names([trial.options["plots"]]), site or site_in(trial.plots[trial.usable])), season
    )


def site_in(plots: pd.DataFrame) -> str:
    """From the columns for the site and the year, if they are the same on all these plots."""
    parts = []
    for role in (Role.SITE, Role.YEAR):
        for name in plots.columns:
            if role.fits(name.split("-")[-1]) and len(values := set(plots[name])) == 1:
                parts.append(cells.text(values.pop()))
                break
    return ", ".join(filter(None, parts))
