"""Each option is described once, and that description reaches the function, its help() and the command line."""

import inspect
import pickle
import pydoc
import typing

import pytest

import geo_replant
from geo_replant.catalog import COMMANDS
from geo_replant.reading.source import Source
from tests.helpers import table


@pytest.mark.parametrize("command", COMMANDS.values(), ids=COMMANDS)
def test_options_are_the_function_s_keywords_with_the_same_defaults(command):
    own = inspect.signature(getattr(geo_replant, command.name)).parameters
    keywords = {name: p for name, p in own.items() if p.kind is not p.VAR_KEYWORD}
    offered = {option.name for option in command.options}
    assert set(keywords) <= offered | {"output", "overwrite"}
    if len(keywords) < len(own):
        keywords = {**inspect.signature(geo_replant.read_trial).parameters, **keywords}
    for option in command.options:
        default = keywords[option.name].default
        if not (option.required or option.positional):
            assert default == (bool(option.default) if option.kind == "flag" else option.default), option.name


@pytest.mark.parametrize("command", COMMANDS.values(), ids=COMMANDS)
def test_help_describes_every_keyword(command):
    functions = [getattr(geo_replant, command.name), geo_replant.read_trial]
    text = " ".join(" ".join(pydoc.render_doc(function) for function in functions).split())
    for option in command.options:
        assert f" {option.name} : " in text and option.help in text, option.name


def test_read_trial_is_like_a_function_with_flat_keywords():
    read_trial = geo_replant.read_trial
    hints = typing.get_type_hints(read_trial)
    assert (hints["plots"], hints["group"], hints["return"]) == (Source, str | None, geo_replant.Trial)
    assert read_trial(trait="value", plots=table(), batch="batch").options["batch"] == "batch"
    assert pickle.loads(pickle.dumps(read_trial)) is read_trial
    with pytest.raises(TypeError, match=r"read_trial\(\) got an unexpected keyword argument 'bacth'"):
        read_trial(table(), "value", bacth="batch")
    with pytest.raises(TypeError, match="too many positional"):
        read_trial(table(), "value", "batch")
