"""A trial's plan in plain words."""

import numpy as np

from geo_replant.errors import count, say, significant, tool
from geo_replant.notes import Note
from geo_replant.planning.plan import Plan
from geo_replant.summaries import DesignSummary

FEW_DF = 10  # for the error; with fewer, the textbooks' rule of thumb calls a trial too small


def answer(summary: DesignSummary, plan: Plan) -> list[str]:
    request, sites = plan.request, summary["sites"]
    entries = count(len(request.names), "entry", "entries")
    entries += "".join(f" with {len(levels)} levels of {name}" for name, levels in request.treatments.items())
    where = f" at each of {len(sites)} sites" if len(sites) > 1 else ""
    lines = [f"The plan has {entries} on {count(summary['n_plots'], 'plot')}{where}. {_layout(plan)}"]
    if spare := summary["n_spare"]:
        lines.append(f"The field has {count(spare, 'spare plot')} at its edge, to be sown with a filler.")
    if summary["detectable"]:
        lines.append(
            f"With a CV of {summary['cv']:g}%, {'one site' if len(sites) > 1 else 'the trial'} detects a difference of "
            f"{significant(summary['detectable'], 2)}% between two entries four times in five."
        )
    if len(sites) > 1 and summary["cv"] and (together := plan.detectable(len(sites))):
        lines[-1] += f" All sites together detect {significant(summary['cv'] * together, 2)}%, if it holds at each."
    return lines


def _layout(plan: Plan) -> str:
    request, arrangement = plan.request, plan.arrangement
    sizes, blocks = np.bincount(arrangement.block), int(arrangement.block.max()) + 1
    of_size = f"{count(blocks, 'block')} of {' or '.join(map(str, np.unique(sizes)))} plots"
    checks = request.plots[request.is_check]
    each_check = (
        f" Each check has {count(int(checks[0]), 'plot')}."
        if len(set(checks)) == 1 and checks[0] != request.zones
        else ""
    )
    if request.whole_plots:
        return f"Each of its {request.zones} replicates has a whole plot for each level of {request.whole_plots}."
    if request.has_replicates:
        cut = ", balanced over their rows and columns" if plan.field else f", in {of_size}" * (blocks > request.zones)
        return f"It has {request.zones} complete replicates{cut}.{each_check}"
    others = request.plots[~request.is_check]
    if (others == 1).all():
        return f"Each entry has one plot, and the checks are repeated among them. It has {of_size}.{each_check}"
    repeated = int((others >= 2).sum()) + round(float(np.sum(others[others < 2] % 1)))
    return (
        f"It is partly replicated: {repeated:,} of the entries have more than one plot. It has {of_size}.{each_check}"
    )


def details(summary: DesignSummary, plan: Plan) -> list[str]:
    lines = [
        f"Its efficiency is {summary['efficiency']:.3f}, and no such design can have more than {summary['bound']:.3f}. "
        "That is the share of the information which is left after allowing for blocks, rows and columns."
    ]
    if summary["cv"] is None:
        lines.append(f"To learn which difference it can detect, give the CV that you expect with {say('--cv')}.")
    elif summary["detectable"] is None:
        lines.append(f"{say('--cv')} gives no detectable difference, as no two entries are compared on single plots.")
    analysis = "season" if len(summary["sites"]) > 1 else "replant"
    return [
        *lines,
        f"The seed is {summary['seed']}. With the same entries and options, it gives this plan again.",
        f"After the harvest, add a column for each trait to the field book. Give it to {tool(analysis)}, with "
        f"'{plan.request.batch}' as {say('--batch', analysis)}.",
    ]


def notes(plan: Plan) -> list[Note]:
    found = [Note("plan_has_few_df", df=plan.error_df)] if round(plan.error_df) < FEW_DF else []
    if bent := plan.bent_whole_plots():
        found.append(Note("whole_plots_bent", number=bent, size=len(plan.request.combinations)))
    return found + ([Note("plan_is_crowded", entries=crowded)] if (crowded := plan.crowded()) else [])
