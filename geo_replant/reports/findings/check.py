"""The check's verdict in plain words."""

from typing import Any

import numpy as np

from geo_replant.errors import count, listing
from geo_replant.outputs.palette import significant
from geo_replant.reports.findings.trial import plot_name


def findings(summary: dict[str, Any]) -> list[str]:
    main, *others = summary["patches"]
    evidence = summary["evidence"].replace("-", " ")
    if not others:
        hint = (
            f" There is {evidence} evidence of patches, short of the stringency asked for."
            if evidence != "none"
            else ""
        )
        lines = [f"No patches: the field behaves as one.{hint} Go on with replant."]
    else:
        lines = [f"Look at this trial: there is {evidence} evidence that it falls into {len(others) + 1} patches."]
        lines += [_difference(patch, main) for patch in others]
        lines.append(
            "Look for a cause in the field notes or imagery. If a patch is damaged, leave it out with replant "
            "--patches patches.shp --exclude-patches N. If it is only higher or lower, give --patches alone."
        )
    if outliers := summary["outliers"]:
        lines.append(
            f"Set aside {count(len(outliers), 'single wild plot')}, to be checked by hand: "
            f"{listing(map(plot_name, outliers), 8)}."
        )
    return lines


def _difference(patch: dict[str, Any], main: dict[str, Any]) -> str:
    shift, ratio = patch["mean"] - main["mean"], np.sqrt(patch["variance"] / main["variance"])
    ways = []
    if abs(shift) > 0.75 * np.sqrt(min(patch["variance"], main["variance"])):
        ways.append(f"is {significant(abs(shift))} {'higher' if shift > 0 else 'lower'}")
    if not 2 / 3 < ratio < 1.5:
        ways.append(f"varies {ratio:.1f} times as much" if ratio > 1 else f"varies only {ratio:.0%} as much")
    how = " and ".join(ways) or "differs mainly in how alike neighbours are"
    return f"Compared with patch 1 ({main['n']} plots), patch {patch['patch']} ({patch['n']} plots) {how}."
