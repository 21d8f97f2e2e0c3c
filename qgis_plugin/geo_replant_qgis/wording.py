"""The library's messages in the words of the dialogs. It needs only the standard library."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

OVERWRITE = "Replace earlier results in the folder"
FOLDER_LABEL = "Folder for all results"
_LAYERS = ("--layer", "--ridges-layer", "--fieldbook-layer")


def in_dialog(message: str, command: Any, commands: Sequence[Any]) -> str:
    """With labels for flags, and the tools' titles for commands. A flag of another command has its label there."""
    options = {option.flag: option for each in [*reversed(commands), command] for option in each.options}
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

    message = re.sub(r"([Uu]se |let )'([a-z]+)( --[a-z-]+)?'", tool, message)
    return re.sub(r"([Aa]dd )?(?<![\w'\"/-])(--[a-z]+(?:-[a-z]+)*|-o)(?![\w'-])(=)?", flag, message)
