"""The types of the results' ``summary``. At run time each is a plain dict, as in summary.json.

A figure that does not exist is None. docs/results.md says what the keys mean.
"""

from typing import Any, TypedDict


class Stamp(TypedDict):
    format_version: int
    version: str
    command: str


class Decision(TypedDict):
    code: str
    text: str


class Said(TypedDict):
    decisions: list[Decision]
    warnings: list[str]
    warning_codes: list[str]  # one for each warning


class Summary(Stamp, Said):
    """What every command's has."""


class WithOptions(Summary):
    options: dict[str, Any]  # the command's keywords


# One trial


class ScaleFigures(TypedDict):
    transform: str | None
    is_link: bool  # whether it is that of the expected values, and not of the values
    shift: float
    bottom: float | None  # the trait's bounds
    top: float | None
    usual: float  # on the trait's own scale: the plots' mean, or under a link the value on average ground
    name: str


class LayoutFigures(TypedDict):
    rows: int | None
    columns: int | None
    pitch: list[float]
    angle: float | None


class TrialFigures(Stamp):
    trait: str
    n_plots: int
    n_measured: int
    n_unplaced: int
    day_zero: str | None
    n_fitted: int
    n_batches: int
    crs: str
    trait_kind: str
    direction: str  # which is better: "higher", "lower" or "unknown"
    scale: ScaleFigures
    layout: LayoutFigures


class WrongPlot(TypedDict):
    plot: str
    batch: str | None
    value: float
    expected: float
    cause: str


class ScreenFigures(TypedDict):
    set_aside: list[str]
    wrong_plots: list[WrongPlot]  # also if they were kept
    spoilt_batches: list[str]  # that lost more than half their plots
    strays: list[str]  # far off, and their batch's only plot: it keeps the value, and the map does not follow it


class FieldEffect(TypedDict):
    sd: float
    min: float
    max: float
    share: float
    se: float
    evident: bool


class DesignEffect(TypedDict):
    sd: float
    share: float
    terms: dict[str, float]
    evident: bool


class Precision(TypedDict):
    sed: dict[str, float | None] | None  # for "raw", "blocks", "blue" and "blup"
    efficiency: float | None


class FitFigures(Precision):
    parameters: dict[str, Any]  # each model has its own
    variances: dict[str, float]
    effective_dimensions: dict[str, float]
    heritability: float | None
    loglik: float | None
    loglik_gain: float | None
    total_residual: float | None
    converged: bool
    surface_from: str
    field_effect: FieldEffect
    design_effect: DesignEffect
    outliers: list[str]


class FTestFigures(TypedDict):
    df: int
    den_df: float
    F: float
    p: float


class Leader(TypedDict):
    """The first batch in rank. Its rivals are those that it is not shown to beat."""

    batch: str
    value: float
    average: float
    next: str
    next_value: float
    last: str
    last_value: float
    n_rivals: int | None
    rivals: list[str]


class TrialLeader(Leader):
    unranked: list[str]
    n_tied: int  # the others with just the same value
    n_plots: int
    usual_plots: float  # the median of all batches


class Slope(TypedDict):
    slope: float | None
    se: float | None
    p: float | None


class Strips(TypedDict):
    factor: str
    term: str
    kind: str
    n: int
    plots: float
    levels_with_one: list[str]


class ResponseFigures(TypedDict):
    verdict: str  # "found", "no response", "above", "below", "unsure", "no curve", "two rates" or "untestable"
    p: float | None
    curve: str | None  # that fits best
    optimum: float | None
    low: float | None
    high: float | None
    gain: float | None  # over the lowest dose
    best_tried: float | None  # the level whose mean pays best
    helps: bool  # whether any rate is better than the lowest, whatever its cost
    units: dict[str, str]  # of the trait and the dose, by their names, where those are known
    doses: list[float]  # the lowest and the highest
    price_ratio: float
    curves: dict[str, dict[str, float | None]]  # each one's weight, and its own optimum


class AnalysisFigures(TypedDict):
    lsd: float | None
    batch_test: FTestFigures | None
    cv: float | None
    rank_by: str
    best: TrialLeader | None  # none while the trait's direction is unknown
    first: TrialLeader | None
    checks: list[str]
    treatments: list[str]
    controls: list[str]  # combinations of treatments that stand beside the factorial
    covariates: dict[str, Slope]
    strips: list[Strips]


class Target(TypedDict):
    x: float
    y: float
    field_effect: float


class ReplantSummary(WithOptions, TrialFigures, FitFigures, AnalysisFigures, ScreenFigures):
    model: str
    formula: str
    group: str | None  # the column, also if it was found and not given
    map_fault: str | None
    explained: dict[str, float | None]
    planted_together: str | None
    target: Target | None
    response: ResponseFigures | None


class CentroidsSummary(Summary, TrialFigures):
    pass


class CompareSummary(WithOptions, TrialFigures, ScreenFigures):
    formula: str  # of the recommended model
    recommended: str
    recommendation: str
    models: list[dict[Any, Any]]  # the rows of compare.csv
    skipped: dict[str, str]


class Patch(TypedDict):
    patch: int
    n: int
    mean: float
    variance: float
    rho_col: float
    rho_row: float
    nugget: float
    covariance: str


class PatchFigures(TypedDict):
    n_patches: int
    stationary: bool
    log10_bayes_factor: float | None
    evidence: str
    patches: list[Patch]
    dead_patches: list[list[str]]  # the plots of each that is too small for the search
    outliers: list[str]


class CheckSummary(WithOptions, TrialFigures, PatchFigures, ScreenFigures):
    pass


# A season


class SeriesLeader(Leader):
    n_sites: int
    n_years: int


class OtherVariances(TypedDict, total=False):
    batch_by_year: float | None
    batch_by_site_year: float | None
    batch_by_trial: float | None  # within a site, in a series of one year


class SeriesVariances(OtherVariances):
    batch: float
    batch_by_site: float | None
    error: float | None


class GainPerYear(TypedDict):
    value: float
    se: float


class RankedBatch(TypedDict):
    name: str
    rank: int | None
    value: str
    rows: list[int]  # of the corrected plots, from 0


class Ranking(TypedDict):
    """What ties a trial's answer to its layer, for a program that shows both."""

    plots: list[str]  # what --exclude calls each row; empty for one that takes no part
    heads: list[str]  # of the rank, the name and the value
    batches: list[RankedBatch]


class Steadiest(TypedDict):
    batch: str
    stability: float
    usual: float  # the median of all batches
    p: float  # for all being equally steady


class SeriesFigures(TypedDict):
    trait: str
    date: str | None
    trait_kind: str
    scale: str
    bounds: list[float | None]
    direction: str
    lower_is_better: bool
    n_sites: int
    n_years: int
    n_trials: int
    sites: list[str]
    weights: dict[str, float]  # each trial's share
    reordering: float  # the interactions' variance over the batches', apart from what ``scales`` explain
    scales: dict[str, float]  # of the differences between batches in each trial, over those in the average trial
    same_plots: list[list[str]]
    other_units: dict[str, float]  # a trial's level over the usual one
    far_apart: dict[str, float]  # the same, where it may well be real
    n_batches: int
    checks: list[str]
    networks: int  # the number of sets that nothing links
    heritability: float | None
    variances: SeriesVariances
    rank_by: str
    batch_test: FTestFigures | None
    gain_per_year: GainPerYear | None
    steadiest: Steadiest | None
    best: SeriesLeader | None
    first: SeriesLeader | None


class SeasonSummary(WithOptions):
    model: str
    n_fits: int
    n_failed: int
    n_reused: int
    fits: list[str]
    across_sites: list[SeriesFigures]


# Selection


class Gain(TypedDict):
    trait: str
    better: str  # "high", "low", or empty if nothing says so
    weight: float
    sd: float  # between batches
    n_chosen: int  # that have the trait
    chosen: float | None  # their mean
    average: float
    checks: float | None
    gain: float | None
    gain_checks: float | None


class SelectSummary(WithOptions):
    n_batches: int
    n_selected: int
    selected: list[str]
    checks: list[str]
    gains: list[Gain]


class MapSummary(Summary):
    n_plots: int
    n_labelled: int
    turned: float  # degrees clockwise
    parts: int


# Farm trials


class StripsSummary(Summary):
    rates: list[float]
    usual: float
    seed: int
    replicates: list[int]  # cells of each of the rates
    n_blocks: int  # that have every rate
    n_strips: int
    largest_jump: float  # between two cells that follow each other in a strip
    metres: dict[str, float]  # spreader, header, cut, strip, shortest_cell, longest_cell and headland
    spreader_passes: int  # in a strip
    combine_passes: int  # whole ones, that are sure to lie in a strip
    combine_shift: float  # metres to the left of the AB line, where the middle of one then lies
    is_fitting: bool  # whether they fill it
    is_header_given: bool
    in_feet: bool
    bearing: float  # of the passes, in degrees clockwise from grid north
    hectares: dict[str, float]  # of the field and of the trial
    product: dict[str, float]  # rate times hectares: for this plan, and for the usual rate everywhere


class DesignSummary(Summary):
    kind: str
    seed: int
    efficiency: float
    bound: float  # that no design of this size can pass
    detectable: float | None  # between two entries at one site, in percent of the mean
    cv: float | None
    error_df: float  # at one site
    factors: dict[str, int]  # the batch and then the treatments, each with its number of levels
    whole_plots: str | None
    checks: list[str]
    sites: list[str]
    n_plots: int  # at one site, without the spare ones
    n_spare: int


class CutWidth(TypedDict):
    metres: float
    column: str | None
    unit: str | None
    is_given: bool


class FlowDelay(TypedDict):
    points: int
    metres: float
    is_given: bool
    can_be_judged: bool  # whether passes in opposite directions lie side by side


class FromFlow(TypedDict):
    column: str
    flow_unit: str
    unit: str  # of the yield
    moisture: float | None  # the standard one, in percent
    bushel: float | None  # in pounds


class HarvestSummary(Summary):
    trait: str
    units: dict[str, str]  # of the trait and the rate, where the exports state them
    from_flow: FromFlow | None
    sections: int  # rows of each moment
    machine: str | None  # the column that tells several harvesters apart
    calibrations: dict[str, float]  # what each one's yields were divided by
    rate: str | None
    n_points: int
    n_kept: int
    n_cells: int
    n_passes: int
    dropped: dict[str, int]  # by reason
    ordered_by: str | None
    width: CutWidth
    delay: FlowDelay
    means: dict[str, float]


# Regions


class RegionFigures(TypedDict):
    n_regions: int
    n_measured: int
    n_observations: int
    crs: str
    parameters: dict[str, Any]
    covariates: dict[str, dict[str, float]]
    variances: dict[str, float]
    effective_dimensions: dict[str, float]
    loglik_gain: float
    islands: list[list[str]]


class SmoothSummary(WithOptions, RegionFigures):
    model: str
    trait: str


# Imagery


class Alignment(TypedDict):
    status: str
    shift_x: float
    shift_y: float
    rotation: float
    scale: float
    error: float | None
    pitches: float
    doubts: dict[str, str]
    repeats: list[str]
    matched_with: str | None


class PlacementFigures(TypedDict, total=False):
    alignment: Alignment


class ImageFigures(PlacementFigures):
    image: str


class BandFile(TypedDict):
    name: str
    bands: list[str]
    known_from: str


class MethodFigures(TypedDict, total=False):
    ground: str | None
    index: str
    threshold: float
    scene: str | None
    mixing: dict[str, float]
    date: str | None


class FlightFigures(ImageFigures, MethodFigures):
    folder: str
    columns: list[str]
    n_missing: int
    mean: float
    min: float
    max: float
    files: list[BandFile]
    formulas: dict[str, str]


class CanopySummary(Summary):
    n_plots: int
    images: list[FlightFigures]


class AlignSummary(Summary, ImageFigures):
    n_plots: int


class CurveFlight(TypedDict):
    name: str
    day: float
    used: bool


class ValueRange(TypedDict):
    n: int
    min: float | None
    median: float | None
    max: float | None


class CurvesSummary(Summary):
    trait: str
    n_plots: int
    days: str
    base: float
    flights: list[CurveFlight]
    figures: dict[str, ValueRange]


class FoundLines(TypedDict):
    pitch: float
    alley: float
    planted_rows: int
    tracks: list[int]  # the lines that a wider gap follows


class SearchFigures(TypedDict, total=False):
    status: str
    image: str
    found: dict[str, FoundLines | None]  # of the "columns" and the "rows"


class GridSummary(Summary, SearchFigures):
    rows: int
    cols: int
    n_plots: int
    plot_size: list[float]


class GroundCounts(TypedDict):
    n: int
    factor: float
    error: float  # of a plot, in plants
    correlation: float | None


class StandSummary(Summary):
    n_plots: int
    image: str
    threshold: float
    method: str  # "counted", "estimated" or "none"
    planted_rows: int
    plant_width: float
    shortest_gap: float
    means: dict[str, float | None]
    counted: GroundCounts | None


class SimulateSummary(Summary):
    seed: int
