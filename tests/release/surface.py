"""What the installed version offers to programs, as plain data, and what it lacks of an earlier record."""

import dataclasses
import inspect
import json
import re
import typing

import pandas as pd

import geo_replant
from geo_replant.cli import cli
from tests.helpers import EAST, NORTH, UTM, layer

# Trial's other attributes are internal, as its docstring says.
TRIAL_ATTRIBUTES = ("plots", "trait", "values", "x", "y", "crs", "warnings")
SITE = ("plots", "ridges")


def arguments(function):
    return {
        p.name: {"required": p.default is p.empty and p.kind is not p.VAR_KEYWORD}
        | {"default": None if p.default is p.empty else repr(p.default)}
        | {"by keyword": p.kind is not p.POSITIONAL_ONLY}
        | ({"position": position} if p.kind is p.POSITIONAL_OR_KEYWORD else {})
        for position, p in enumerate(inspect.signature(function).parameters.values())
    }


def functions():
    public = {name: getattr(geo_replant, name) for name in dir(geo_replant)}
    return {
        name: {
            "arguments": arguments(function),
            "hinted": names(typing.get_type_hints(function)),
            "described": names(word for word in arguments(function) if re.search(rf"\b{word}\b", function.__doc__)),
        }
        for name, function in public.items()
        if inspect.isfunction(function)
    }


def models():
    classes = {name: getattr(geo_replant.models, name) for name in geo_replant.models.__all__}
    return {name: {"arguments": arguments(cls)} for name, cls in classes.items()}


def commands():
    def parameter(p):
        found = {"required": p.required, "takes a value": not getattr(p, "is_flag", False), "type": p.type.name}
        return found | {"choices": names(getattr(p.type, "choices", ()))} | names(["repeats"] * p.multiple)

    return {
        name: {
            "arguments": {
                flag if flag.startswith("-") else f"argument {number + 1}": parameter(p) | {"values": p.nargs}
                for number, p in enumerate(command.params)
                for flag in p.opts
            }
        }
        for name, command in ({"": cli} | cli.commands).items()
    }


def names(items):
    """A set, which may grow anywhere. A list in a record may grow only at its end."""
    return dict.fromkeys(map(str, items), True)


def keys(value):
    if isinstance(value, list):
        return keys(value[0]) if value else {}
    return {key: keys(item) for key, item in value.items()} if isinstance(value, dict) else {}


def results(folder, mosaic):
    """Run every command once. ``mosaic`` is a colour image under the plots of :func:`layer`."""
    plots = layer().assign(family=lambda frame: frame.batch.str[-1], stand=lambda frame: frame.id % 5)
    trial = {"batch": "batch", "group": "family", "id": "id"}
    days = pd.concat([layer(seed=n).assign(site=n % 2, day=n // 2) for n in range(4)], ignore_index=True)
    grown = plots.assign(**{f"cover_{n}": plots.value * share for n, share in enumerate((0, 0.6, 1, 0.2))})
    corners = [(EAST, NORTH), (EAST + 9, NORTH), (EAST + 9, NORTH + 4), (EAST, NORTH + 4)]
    made = {
        "replant": geo_replant.replant(plots, "value", **trial, ridges=plots, target=5, image=mosaic),
        "compare": geo_replant.compare(plots, "value", **trial, models="none,kernel"),
        "check": geo_replant.check(plots, "value", **trial),
        "season": geo_replant.season(days, "value", batch="batch", by="site,day", check=True, report=False, jobs=1),
        "smooth": geo_replant.smooth(plots, "value", covariate="stand"),
        "grid": geo_replant.grid(corners, rows=2, cols=3, crs=UTM, ridges=2),
        "canopy": geo_replant.canopy(plots, mosaic),
        "align": geo_replant.align(plots, mosaic),
        "curves": geo_replant.curves(grown, "cover", days="10,20,30,40"),
        "centroids": geo_replant.centroids(plots, "value", ridges=plots),
        "simulate": geo_replant.simulate(),
    }
    found = {}
    for name, result in made.items():
        home = folder / name
        result.write(home / "out.gpkg" if name in ("grid", "canopy", "align", "curves", "centroids") else home)
        files = sorted(path for path in home.rglob("*") if path.is_file() and not alike(path.relative_to(home)))
        found[name] = attributes(result) | {
            "files": {path.relative_to(home).as_posix(): contents(path) for path in files}
        }
    read = made["replant"].trial
    found["read_trial"] = names(name for name in TRIAL_ATTRIBUTES if hasattr(read, name))
    found["simulate"]["a site"] = {part: names(getattr(made["simulate"].sites["site_a"], part)) for part in SITE}
    for model in ("glasbeek", "pspline", "ar1", "dewijs", "matern", "mrf", "auto", "none"):
        summary = geo_replant.replant(plots, "value", batch="batch", model=model).summary
        found[f"replant with {model}"] = {key: keys(summary[key]) for key in ("parameters", "variances")}
    return found


def alike(path):
    """Whether this is in a fit of the season other than its first."""
    return path.parts[0].endswith("_value") and path.parts[0] != "0_0_value"


def attributes(result):
    found = {}
    for name in {*dir(type(result)), *(field.name for field in dataclasses.fields(result))}:
        if not name.startswith("_"):
            value = getattr(result, name)
            if inspect.ismethod(value):
                found[name] = {"arguments": arguments(value)}
            else:
                found[name] = names(value) if isinstance(value, pd.DataFrame) else keys(value)
    return dict(sorted(found.items()))


def contents(path):
    if path.suffix == ".csv":
        return names(pd.read_csv(path, nrows=0))
    return keys(json.loads(path.read_text())) if path.name.endswith("summary.json") else {}


def python_surface(folder, mosaic):
    return {
        "names": names(name for name in geo_replant.__all__ if hasattr(geo_replant, name)),
        "InputError is a GeoReplantError": issubclass(geo_replant.InputError, geo_replant.GeoReplantError),
        "functions": functions(),
        "models": models(),
        "commands": commands(),
        "results": results(folder, mosaic),
    }


def broken(record, now, place=""):
    """Every way in which ``now`` lets down a program that was written against ``record``."""
    if isinstance(record, dict) and isinstance(now, dict):
        if record.get("required") is True:  # every caller gave it, so it may gain a default
            record = {key: value for key, value in record.items() if key != "default"}
        faults = [f"{place}/{key} is gone" for key in record if key not in now]
        faults += [fault for key in record if key in now for fault in broken(record[key], now[key], f"{place}/{key}")]
        if place.endswith("/arguments"):
            faults += [
                f"{place}/{key} is new and required" for key in now if key not in record and now[key]["required"]
            ]
        return faults
    if isinstance(record, list) and isinstance(now, list):
        return [] if now[: len(record)] == record else [f"{place} began with {record}, and is now {now}"]
    relaxed = place.endswith("/required") and not now
    return [] if now == record or relaxed else [f"{place} was {record!r}, and is now {now!r}"]
