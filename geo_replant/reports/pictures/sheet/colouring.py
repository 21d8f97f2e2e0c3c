"""What a printed map shows, as colours and their key."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from geo_replant.arrays import Array
from geo_replant.outputs import palette
from geo_replant.outputs.palette import rgba
from geo_replant.reports.svg import colours
from geo_replant.reports.svg.charts import Span, span_of
from geo_replant.trial.columns import Factor


@dataclass(frozen=True)
class Colouring:
    """Either each plot has a colour, or a ``surface`` has a value at any place. Colours are RGBA from 0 to 1."""

    label: str
    of_plots: Array | None = None
    surface: Callable[[Array, Array], Array] | None = None
    ramp: Array | None = None
    span: Span = (0, 1)
    classes: Sequence[tuple[str, str]] = ()  # each one's name and colour
    tick: Callable[[float], str] | None = None  # the words for a value on the ramp, if not its number

    @classmethod
    def of_surface(
        cls, label: str, surface: Callable[[Array, Array], Array], scale: palette.EffectScale, reverse: bool
    ) -> "Colouring":
        ramp, tick = colours.diverging(reverse) / 255, scale.tick if scale.scale["is_link"] else None
        return cls(label, surface=surface, ramp=ramp, span=(-scale.limit, scale.limit), tick=tick)

    @classmethod
    def of_numbers(cls, label: str, values: Array, sound: Array, limit: float | None, reverse: bool) -> "Colouring":
        """With a ``limit``, they lie around zero. Else only the ``sound`` plots set the scale."""
        ramp = colours.ramp(palette.DIVERGING if limit else palette.SEQUENTIAL, reverse)
        setting = values[sound] if np.isfinite(values[sound]).any() else values
        span = (-limit, limit) if limit else span_of(colours.shared_span(setting), margin=0)
        gaps = [("no value", palette.NO_VALUE)] if np.isnan(values).any() else []
        return cls(label, colours.with_codes(ramp)[colours.shade(values, span)] / 255, None, ramp / 255, span, gaps)

    @classmethod
    def of_names(cls, label: str, factor: Factor) -> "Colouring":
        """More names than colours get no key: the plots' labels tell them."""
        hues = [palette.CATEGORIES[at % len(palette.CATEGORIES)] for at in range(len(factor.names))]
        classes = list(zip(factor.names, hues)) * (len(hues) <= len(palette.CATEGORIES))
        classes += [("no value", palette.NO_VALUE)] if (factor.codes < 0).any() else []
        label += "" if len(hues) <= len(palette.CATEGORIES) else f": {len(hues):,} names, so colours are used again"
        return cls(label, rgba([*hues, palette.NO_VALUE])[factor.codes] / 255, classes=classes)

    @classmethod
    def of_rates(cls, rates: Array, usual: float) -> "Colouring":
        """Those of a plan, each with a step of one ramp. NaN is the ground outside the trial."""
        levels, ramp = np.unique(rates[np.isfinite(rates)]), colours.ramp(palette.SEQUENTIAL, False)
        steps = ramp[np.linspace(0, len(ramp) - 1, len(levels)).round().astype(int)]
        hues = [*("#" + bytes(map(int, step[:3])).hex() for step in steps), palette.NO_VALUE]
        names = [*(f"{rate:g}" for rate in levels), f"usual, {usual:g}"]
        return cls("Rate", rgba(hues)[np.searchsorted(levels, rates)] / 255, classes=list(zip(names, hues)))

    def at(self, x: Array, y: Array) -> Array:
        """The surface's colours; clear outside the field."""
        assert self.surface is not None
        assert self.ramp is not None
        return np.vstack([self.ramp, np.zeros(4)]).astype(np.float32)[colours.shade(self.surface(x, y), self.span, -1)]
