"""What QGIS's dialogs call our flags and commands, so that messages can name what the user sees."""

from geo_replant.catalog import COMMANDS
from geo_replant.catalog.jobs import JOBS
from geo_replant.catalog.trials import REPLANT
from geo_replant.errors import TERMS

VARIABLE = "GEO_REPLANT_IN_QGIS"  # of the environment; the plugin sets it to "dialog" or "panel"
OVERWRITE = "Replace earlier results in the folder"
FOLDER_LABEL = "Folder for all results"
_LAYERS = ("--layer", "--ridges-layer", "--fieldbook-layer")


def terms_of(name: str, in_panel: bool = False) -> dict[str, str]:
    """For ``say``, in this command's dialog. A flag that the command lacks has its label in another dialog."""
    command, commands = COMMANDS[name], list(COMMANDS.values())
    options = {o.flag: o for each in [*reversed(commands), command] for o in each.options if o.in_qgis}
    terms = {flag: f"“{o.label}” unticked" if o.default is True else f"“{o.label}”" for flag, o in options.items()}
    terms |= {"--overwrite": f"“{OVERWRITE}”", "-o": "the output" if command.to_file else f"“{FOLDER_LABEL}”"}
    terms |= dict.fromkeys(_LAYERS, "the list of layers")
    terms |= {f"{flag}=": f"{label} " for flag, label in terms.items()}
    for flag in ("--overwrite", *(flag for flag, o in options.items() if o.kind == "flag" and not o.default)):
        terms |= {f"add {flag}": f"tick {terms[flag]}", f"Add {flag}": f"Tick {terms[flag]}"}
    for each in commands:
        terms[f"'{each.name}'"] = f"“{each.title}”"  # without its quotes, 'strips' or 'check' is a plain word
        for option in (option for option in each.options if option.in_qgis):
            terms[f"{each.name} {option.flag}"] = f"“{option.label}”"
            terms[f"'{each.name} {option.flag}'"] = f"“{each.title}” with “{option.label}”"
    return terms | _in_the_panel(name) if in_panel else terms


def _in_the_panel(name: str) -> dict[str, str]:
    """There a command is a job, or a step of one. Among several, it is that of the same job."""
    terms = {"--price-ratio": "the two prices"}
    own = [job for job in JOBS if name in [step.tool for step in job.steps[:-1]]]
    for job in (*own, *JOBS):
        for step in job.steps:
            where = f"“{job.title}”" if len(job.steps) == 1 else f"the step “{step.title}” of “{job.title}”"
            terms.setdefault(f"'{REPLANT.name if step.tool == 'rate' else step.tool}'", where)
    return terms


def is_in_use() -> bool:
    """Whether the work was asked for in QGIS."""
    return "--overwrite" in TERMS.get()
