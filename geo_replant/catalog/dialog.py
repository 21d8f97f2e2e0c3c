"""The library's messages in the words of the dialogs. It needs only the standard library."""

import contextlib
import re
from collections.abc import Iterator
from contextvars import ContextVar

from geo_replant.catalog import COMMANDS

VARIABLE = "GEO_REPLANT_IN_QGIS"  # of the environment; the plugin sets it
COMMAND = ContextVar("the command whose dialog was used", default="")
OVERWRITE = "Replace earlier results in the folder"
FOLDER_LABEL = "Folder for all results"
_LAYERS = ("--layer", "--ridges-layer", "--fieldbook-layer")


@contextlib.contextmanager
def asked_in(command: str) -> Iterator[None]:
    """While the work was asked for in this command's dialog. Empty means that it was not in QGIS."""
    token = COMMAND.set(command)
    try:
        yield
    finally:
        COMMAND.reset(token)


def as_asked(message: str) -> str:
    return in_dialog(message, COMMAND.get()) if COMMAND.get() else message


def in_dialog(message: str, name: str) -> str:
    """With labels for flags, and the tools' titles for commands. A flag of another command has its label there."""
    if (next_step := re.search(r" to '([a-z]+)'(, with .*)", message)) and next_step[1] in COMMANDS:
        before, tool_name, rest = message[: next_step.start()], next_step[1], message[next_step.start(2) :]
        return f"{in_dialog(before, name)} to “{COMMANDS[tool_name].title}”{in_dialog(rest, tool_name)}"
    command, commands = COMMANDS[name], list(COMMANDS.values())
    options = {o.flag: o for each in [*reversed(commands), command] for o in each.options if o.in_qgis}
    labels = {flag: f"“{o.label}”" + " unticked" * (o.default is True) for flag, o in options.items()}
    labels |= {"--overwrite": f"“{OVERWRITE}”", "-o": "the output" if command.to_file else f"“{FOLDER_LABEL}”"}
    labels |= dict.fromkeys(_LAYERS, "the list of layers")
    ticks = {"--overwrite", *(flag for flag, o in options.items() if o.kind == "flag" and o.default is not True)}
    titles = {each.name: f"“{each.title}”" for each in commands}

    def flag(found: re.Match[str]) -> str:
        verb, name = found[1] or "", found[2]
        if name not in labels:
            return found[0]
        verb = {"add ": "tick ", "Add ": "Tick "}.get(verb, verb) if name in ticks else verb
        return verb + labels[name] + " " * bool(found[3])

    def tool(found: re.Match[str]) -> str:
        return (
            f"{found[1]}{titles[found[2]]}" + (f" with{found[3]}" if found[3] else "")
            if found[2] in titles
            else found[0]
        )

    message = re.sub(r"(?<=[Gg]o on with |t out with )replant\b", titles["replant"], message)
    message = re.sub(r"([Uu]se |let )'([a-z]+)( --[a-z-]+)?'", tool, message)
    return re.sub(r"([Aa]dd )?(?<![\w'\"/-])(--[a-z]+(?:-[a-z]+)*|-o)(?![\w'-])(=)?", flag, message)
