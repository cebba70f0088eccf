"""What both the page and its report show."""

from fptd_core import Assessment, Calibration, Portfolio
from fptd_core.finance.credit.calibration import Market, calibration_run
from fptd_core.presentation import figures, tables

from ...runs import DocumentSpec, PendingError, RunCache
from .state import View

PLOTS = {
    "single-name": ("By maturity", "Dashed: without its jumps, a firm cannot default soon."),
    "heat-map": ("Default correlation", "A question mark or a gap: too few paths."),
    "losses": ("Loss distribution", "The chance of losing at least so much by the horizon. Band: 95%."),
    "counts": ("Number of defaults", "“k or more” is the chance that a k-th-to-default pays. Bars: 95%."),
    "by-horizon": (
        "Default correlation by horizon",
        f"Up to {figures.MOST_PAIRS} pairs, the likeliest to both default. Bands: 95%.",
    ),
    "contributions": ("Who drives the expected shortfall", "All firms’ parts add up to it. Bars: 95%."),
}


def focus_of(assessment: Assessment, view: View) -> tables.Focus:
    """The order of firms, the highlighted ones and the maturity that the view asks for."""
    maturities = assessment.maturities.items()
    time_index = next((index for years, index in maturities if f"{years:g}" == view.maturity), -1)
    return tables.Focus.of(assessment, view.order, view.firms, time_index)


def all_warnings(assessment: Assessment, calibration: Calibration | None) -> list[str]:
    """The warnings of the calibration, if there was one, and then those of the assessment."""
    if calibration is None:
        return list(assessment.warnings)
    return [*calibration.warnings, *assessment.warnings]


def later_figures(
    assessment: Assessment, theme: figures.Theme, focus: tables.Focus
) -> dict[str, figures.Figure]:
    """The figures lower down the page, which are not redrawn during a drag, by their region's id."""
    return {
        "losses": figures.loss_figure(assessment, theme),
        "counts": figures.count_figure(assessment, theme),
        "by-horizon": figures.by_horizon_figure(assessment, theme, focus),
        "contributions": figures.contribution_figure(assessment, theme, focus),
    }


FIT_PLOTS = {
    "quotes": (
        "Quotes against the model",
        "Dots are quotes. Between them the model follows constant hazard rates.",
    ),
    "barrier": ("Implied barrier", "A firm defaults when its assets, which start at 100%, fall to its line."),
}


def calibrated(
    runs: RunCache, document: Portfolio | Market, seconds: float
) -> tuple[Portfolio, Calibration | None]:
    """The portfolio to assess, and its calibration if the document holds quotes.

    A calibration gets about `seconds` of work, and raises `PendingError` until it is done.
    """
    if isinstance(document, Portfolio):
        return document, None
    try:
        calibration = runs.advance(DocumentSpec("calibrate", document, calibration_run), seconds).result
    except PendingError as error:
        done = round(error.progress * len(document.firm))
        raise PendingError(error.progress, f"calibrated {done} of {len(document.firm)}") from None
    return calibration.portfolio, calibration


def fit_figures(
    calibration: Calibration, theme: figures.Theme, focus: tables.Focus
) -> dict[str, figures.Figure]:
    """The figures of the highlighted firms' quotes and implied barriers, by their region's id."""
    return {
        "quotes": figures.quotes_figure(calibration, theme, focus.highlighted),
        "barrier": figures.barrier_figure(calibration, theme, focus.highlighted),
    }
