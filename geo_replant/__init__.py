"""Estimate the field effect in a field trial, and virtually replant every plot to one place.

The names in ``__all__`` are the public interface, and so is ``map``. That is not among them, because ``import *`` would
then replace Python's own. They load on first use, so importing is instant.
"""

import importlib
from typing import TYPE_CHECKING, Any

from geo_replant.errors import GeoReplantError, InputError
from geo_replant.version import __version__

if TYPE_CHECKING:
    from geo_replant import models
    from geo_replant.trial.read import read_trial
    from geo_replant.trial.trial import Trial
    from geo_replant.workflows.align import align
    from geo_replant.workflows.canopy import canopy
    from geo_replant.workflows.centroids import centroids
    from geo_replant.workflows.check import check
    from geo_replant.workflows.compare import compare
    from geo_replant.workflows.curves import curves
    from geo_replant.workflows.design import design
    from geo_replant.workflows.grid import grid
    from geo_replant.workflows.harvest import harvest
    from geo_replant.workflows.map import map as map
    from geo_replant.workflows.replant import ReplantResult, replant
    from geo_replant.workflows.season import season
    from geo_replant.workflows.select import select
    from geo_replant.workflows.simulate import simulate
    from geo_replant.workflows.smooth import smooth
    from geo_replant.workflows.stand import stand
    from geo_replant.workflows.strips import strips

_HOMES = {
    "read_trial": "trial.read",
    "Trial": "trial.trial",
    "centroids": "workflows.centroids",
    "replant": "workflows.replant",
    "ReplantResult": "workflows.replant",
    "design": "workflows.design",
    "grid": "workflows.grid",
    "strips": "workflows.strips",
    "harvest": "workflows.harvest",
    "canopy": "workflows.canopy",
    "stand": "workflows.stand",
    "align": "workflows.align",
    "curves": "workflows.curves",
    "smooth": "workflows.smooth",
    "compare": "workflows.compare",
    "check": "workflows.check",
    "season": "workflows.season",
    "map": "workflows.map",
    "select": "workflows.select",
    "simulate": "workflows.simulate",
}

__all__ = [
    "GeoReplantError",
    "InputError",
    "ReplantResult",
    "Trial",
    "__version__",
    "align",
    "canopy",
    "centroids",
    "check",
    "compare",
    "curves",
    "design",
    "grid",
    "harvest",
    "models",
    "read_trial",
    "replant",
    "season",
    "select",
    "simulate",
    "smooth",
    "stand",
    "strips",
]


def __getattr__(name: str) -> Any:
    if name == "models":
        return importlib.import_module("geo_replant.models")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "map"]
