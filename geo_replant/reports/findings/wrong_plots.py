"""The findings that stand right after the answer's first line, as the answer may rest on plots that are wrong."""

from geo_replant.errors import count, listing, say
from geo_replant.notes import Note
from geo_replant.notes.wrong_plots import plots_called


def notice(number: int) -> list[str]:
    """For those who see no findings."""
    was = "was" if number == 1 else "were"
    return [f"{count(number, 'plot')} {was} set aside as grossly wrong. The answer says which."] if number else []


def doubts(notes: list[Note], odd_levels: dict[str, list[str]]) -> list[str]:
    """``odd_levels`` has the levels of each block factor that are far below the rest."""
    by_code = {note.code: note for note in notes}
    lines = [str(by_code["set_aside"])] if "set_aside" in by_code else []
    if (kept := by_code.get("wrong_plots_kept")) and kept.values.get("changes"):
        names = plots_called([plot["plot"] for plot in kept.values["plots"]])
        lines.append(f"Warning: the conclusions rest on grossly wrong values, in {names}. See the first warning.")
    lines += [
        f"Check '{name}' first: the values in {listing(low)} are less than a fifth of those in its highest level. If a "
        "part of the trial died or is in other units, these results are wrong. Correct it, or leave it out with "
        f"{say('--where')}."
        for name, low in odd_levels.items()
    ]
    return [*lines, *(str(note) for note in notes if note.code == "unreplicated_outliers")]


def deciding_outliers(names: list[str], changes: list[str]) -> list[str]:
    """For plots that are only unusual."""
    if not changes:
        return []
    it = "this outlier" if len(names) == 1 else "these outliers"
    return [
        f"Check {plots_called(names)} first. Without {it}, {'; '.join(changes)}. {say('--exclude')} leaves plots out."
    ]
