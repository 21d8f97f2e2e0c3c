"""The figures of a replanted trial."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import shapely
from matplotlib.colors import Colormap
from matplotlib.figure import Figure

from geo_replant.arrays import Array
from geo_replant.outputs.palette import significant, symmetric_limit
from geo_replant.reports.figures import maps
from geo_replant.reports.figures.maps import Map, drawing, short
from geo_replant.trial.trial import Trial

Point = tuple[float, float]


def trial_map(trial: Trial) -> Map:
    """The plots' outlines; points and lines are drawn as plots of the usual size."""
    layout, shapes = trial.layout, trial.shapes
    flat = shapely.area(shapes) == 0
    return Map.of(
        np.where(flat, layout.axes.rectangles(layout.u, layout.v, layout.size), shapes) if flat.any() else shapes
    )


def diverging(trial: Trial) -> Colormap:
    """Blue is good, at whichever end that lies."""
    return maps.DIVERGING.reversed() if trial.lower_is_better else maps.DIVERGING


def sequential(trial: Trial) -> Colormap:
    return maps.SEQUENTIAL.reversed() if trial.lower_is_better else maps.SEQUENTIAL


def effect_label(trial: Trial) -> str:
    return f"effect on {trial.working_name}"


def sample(trial: Trial, canvas: Map, surface: Callable[[Array, Array], Array], across: int = 450) -> Array:
    """A surface on the map's pixels, NaN outside the field."""
    u, v = trial.layout.axes.to_field(*canvas.pixels(across))
    inside = trial.outline.contains(u, v)
    image = np.full(u.shape, np.nan)
    image[inside] = surface(u[inside], v[inside])
    return image


@drawing()
def layout_figure(trial: Trial, canvas: Map, target: Point | None) -> Figure:
    factor = trial.group or trial.batch
    figure, (axes,) = canvas.panels(["By group" if trial.group else "By batch" if factor else "Plots"])
    codes = factor.codes if factor else np.zeros(len(trial.values), int)
    canvas.categories(axes, np.where(np.isnan(trial.values), -1, codes), factor.names if factor else None)
    if target:
        canvas.mark(axes, *target, "*", 260)
    return figure


@drawing()
def values_figure(trial: Trial, canvas: Map, plots: pd.DataFrame) -> Figure:
    figure, panels = canvas.panels(["Raw", "Corrected"])
    values = [plots[column].to_numpy() for column in ("raw", "corrected")]
    scale = maps.shared_scale(*values)
    drawn = [canvas.fill(axes, column, sequential(trial), scale) for axes, column in zip(panels, values)]
    maps.colour_bar(figure, drawn[0], trial.trait)
    return figure


@drawing()
def effect_figure(trial: Trial, canvas: Map, effect: Array, limit: float, target: Point | None) -> Figure:
    figure, panels = canvas.panels(["Field effect"])
    drawn = canvas.image(panels[0], effect, diverging(trial), maps.centred(limit))
    canvas.outline(panels[0])
    if target:
        canvas.mark(panels[0], *target, "*", 260)
    maps.colour_bar(figure, drawn, effect_label(trial))
    return figure


@drawing()
def design_figure(trial: Trial, canvas: Map, plots: pd.DataFrame) -> Figure:
    figure, panels = canvas.panels(["Design effect", "With the field effect"])
    values = [plots["dsn_eff"].to_numpy(), (plots["dsn_eff"] + plots["fld_eff"]).to_numpy()]
    scale = maps.centred(symmetric_limit(np.concatenate(values)))
    drawn = [canvas.fill(axes, column, diverging(trial), scale) for axes, column in zip(panels, values)]
    maps.colour_bar(figure, drawn[0], effect_label(trial))
    return figure


@drawing()
def residual_figure(trial: Trial, canvas: Map, plots: pd.DataFrame, with_design: bool) -> Figure:
    figure, panels = canvas.panels(["Residuals", "Design effect"] if with_design else ["Residuals"])
    flagged = plots["outlier"].to_numpy(bool)
    values = [plots[column].to_numpy() for column in ("resid", "dsn_eff")]
    scale = maps.centred(symmetric_limit(np.append(values[0][~flagged], values[1] * with_design)))
    drawn = [canvas.fill(axes, column, diverging(trial), scale) for axes, column in zip(panels, values)]
    canvas.mark(panels[0], trial.x[flagged], trial.y[flagged], "o", 130)
    maps.colour_bar(figure, drawn[0], trial.working_name)
    return figure


@drawing()
def overview_figure(trial: Trial, canvas: Map, plots: pd.DataFrame, effect: Array, target: Point | None) -> Figure:
    """Raw values, the field effect and corrected values in one row."""
    wide = canvas.extent[1] < 0.3 * canvas.extent[0]
    figure, panels = canvas.panels(["Raw", "Field effect", "Corrected"], across=1 if wide else 3)
    raw, corrected = plots["raw"].to_numpy(), plots["corrected"].to_numpy()
    scale = maps.shared_scale(raw, corrected)
    drawn = [
        canvas.fill(panels[0], raw, sequential(trial), scale),
        canvas.image(panels[1], effect, diverging(trial), maps.centred(symmetric_limit(plots["fld_eff"].to_numpy()))),
        canvas.fill(panels[2], corrected, sequential(trial), scale),
    ]
    if target:
        canvas.mark(panels[1], *target, "*", 200)
    maps.colour_bar(figure, drawn[0], trial.trait)
    limit = significant(symmetric_limit(plots["fld_eff"].to_numpy()), 2)
    red, blue = "+−" if trial.lower_is_better else "−+"
    panels[-1 if wide else 1].set_xlabel(f"{effect_label(trial)}: red {red}{limit}, blue {blue}{limit}", fontsize=9)
    return figure


@drawing()
def ranking_figure(batches: pd.DataFrame, estimate: str, trial: Trial) -> Figure:
    trait, end = trial.trait, "lowest" if trial.lower_is_better else "highest"
    figure, (slopes, scatter) = maps.chart(2, 5.0)
    known = batches.dropna(subset=["raw_mean", estimate])
    before, after = (
        known[c].rank(ascending=trial.lower_is_better, method="first").to_numpy() for c in ("raw_mean", estimate)
    )
    top = min(20, len(known))
    for name, old, new in zip(known["batch"][after <= top], before[after <= top], after[after <= top]):
        colour = "#2166ac" if new < old else "#b2182b" if new > old else "#808080"
        slopes.plot([0, 1], [min(old, top + 1.5), new], "o-", color=colour, markersize=3, linewidth=1)
        slopes.text(1.04, new, f"{short(name, 22)} (was {old:.0f})", va="center", fontsize=9)
    ticks = [rank for rank in (1, 5, 10, 15, 20) if rank <= top]
    slopes.set(
        xlim=(-0.1, 2.1),
        ylim=(top + (2.2 if len(known) > top else 0.8), 0.2),
        ylabel=f"rank, {end} first",
        title=f"The {top} {end} batches",
    )
    slopes.set_xticks([0, 1], ["raw", "corrected"])
    rest = len(known) > top
    slopes.set_yticks([*ticks, *[top + 1.5] * rest], [*map(str, ticks), *["rest"] * rest])
    scatter.plot(known["raw_mean"], known[estimate], ".", color="#2166ac", alpha=0.6)
    scatter.axline((known["raw_mean"].mean(),) * 2, slope=1, color="#808080", linewidth=0.8)
    scatter.set(xlabel=f"raw mean of {short(trait)}", ylabel=f"corrected ({estimate.upper()})", title="All batches")
    return figure


@drawing()
def validation_figure(eta: Array, training: Array, validation: Array) -> Figure:
    figure, (axes,) = maps.chart(1, 3.5)
    axes.plot(np.log10(eta), training, ".-", label="training")
    axes.plot(np.log10(eta), validation, ".-", label="validation")
    axes.axvline(np.log10(eta[np.argmin(validation)]), color="#808080", linestyle="--", label="best η")
    axes.set(
        xlabel="log₁₀ η",
        ylabel="residual, relative to no correction",
        ylim=(0, min(2, 1.1 * max(validation.max(), 1))),
    )
    axes.legend(frameon=False)
    return figure


@drawing()
def variogram_figure(variogram: Array, variance: float) -> Figure:
    figure, (surface, profiles) = maps.chart(2, 3.6)
    drawn = surface.imshow(
        variogram, origin="lower", vmin=0, vmax=2 * variance or 1, cmap=maps.DIVERGING, aspect="auto"
    )
    surface.set(xlabel="columns apart", ylabel="rows apart")
    figure.colorbar(drawn, ax=surface, label="semivariance")
    profiles.plot(variogram[0], ".-", label="along a row")
    profiles.plot(variogram[:, 0], ".-", label="along a column")
    profiles.axhline(variance, color="#808080", linestyle="--", label="pure noise")
    profiles.set(xlabel="plots apart", ylim=(0, 1.3 * np.nanmax(variogram, initial=variance) or 1))
    profiles.legend(frameon=False, loc="lower right")
    for axes in (surface, profiles):
        axes.locator_params(integer=True)
    profiles.locator_params("y", integer=False)
    return figure


@drawing()
def surfaces_figure(trial: Trial, canvas: Map, surfaces: dict[str, Array]) -> Figure:
    """Several images made by :func:`sample`, on one diverging scale."""
    figure, panels = canvas.panels(list(surfaces), across=canvas.many_across)
    scale = maps.centred(symmetric_limit(np.array(list(surfaces.values()))))
    drawn = [canvas.image(axes, image, diverging(trial), scale) for axes, image in zip(panels, surfaces.values())]
    maps.colour_bar(figure, drawn[0], effect_label(trial))
    return figure


@drawing()
def patches_figure(trial: Trial, canvas: Map, residual: Array, patch: Array) -> Figure:
    figure, panels = canvas.panels(["Patches", "Residuals"])
    canvas.categories(panels[0], patch - 1)
    canvas.number(panels[0], patch)
    limit = symmetric_limit(np.array([np.nanquantile(np.abs(residual), 0.99)]))
    maps.colour_bar(figure, canvas.fill(panels[1], residual, diverging(trial), maps.centred(limit)), "residual")
    return figure


@drawing()
def partitions_figure(canvas: Map, partitions: dict[str, Array]) -> Figure:
    figure, panels = canvas.panels(list(partitions), across=canvas.many_across)
    for axes, patch in zip(panels, partitions.values()):
        canvas.categories(axes, patch)
    return figure
