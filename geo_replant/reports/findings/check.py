"""The check's verdict in plain words."""

from geo_replant.errors import MOST_NAMED, count, listing, plot_name, say, significant, tool
from geo_replant.summaries import CheckSummary, Patch

NOTABLE_SHIFT, NOTABLE_RATIO = 0.75, 1.5  # in SDs, and of two SDs; by judgement, and only for the choice of words


def findings(summary: CheckSummary) -> list[str]:
    (main, *others), evidence = summary["patches"], summary["evidence"].replace("-", " ")
    dead = [
        f"Look at a dead or damaged patch of {len(plots)} plots: {listing(map(plot_name, plots), None)}."
        for plots in summary["dead_patches"][:MOST_NAMED]
    ]
    if not others:
        hint = f" There is {evidence} evidence of patches, short of the stringency asked for."
        verdict = "The rest of the field behaves as one." if dead else "No patches: the field behaves as one."
        lines = [f"{verdict}{'' if evidence == 'none' else hint} Go on with {tool('replant')}."]
    else:
        lines = [f"Look at this trial: there is {evidence} evidence that it falls into {len(others) + 1} patches."]
        lines += [_difference(patch, main) for patch in others]
        lines.append(
            "Look for a cause in the field notes or imagery. If a patch is damaged, leave it out with "
            f"{tool('replant')} {say('--patches')} patches.shp {say('--exclude-patches')} N. If it is only higher or "
            f"lower, give {say('--patches')} alone."
        )
    named = {*summary["set_aside"], *(plot for plots in summary["dead_patches"][:MOST_NAMED] for plot in plots)}
    if outliers := [plot for plot in summary["outliers"] if plot not in named]:
        names = listing(map(plot_name, outliers), MOST_NAMED)
        lines.append(f"Set aside {count(len(outliers), 'single wild plot')}, to be checked by hand: {names}.")
    return [*dead, *lines]


def _difference(patch: Patch, main: Patch) -> str:
    shift, ratio, ways = patch["mean"] - main["mean"], (patch["variance"] / main["variance"]) ** 0.5, []
    if abs(shift) > NOTABLE_SHIFT * min(patch["variance"], main["variance"]) ** 0.5:
        ways.append(f"is {significant(abs(shift))} {'higher' if shift > 0 else 'lower'}")
    if not 1 / NOTABLE_RATIO < ratio < NOTABLE_RATIO:
        ways.append(f"varies {ratio:.1f} times as much" if ratio > 1 else f"varies only {ratio:.0%} as much")
    how = " and ".join(ways) or "differs mainly in how alike neighbours are"
    return f"Compared with patch 1 ({main['n']} plots), patch {patch['patch']} ({patch['n']} plots) {how}."
