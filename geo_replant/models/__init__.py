"""One class for each model of the field effect, such as ``Kernel(sigma=3)``. docs/models.md has their settings."""

import importlib
from typing import Any

from geo_replant.models.registry import MODELS

_MODULES = {entry.cls: entry.module for entry in MODELS.values()} | {"Model": "base"}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
