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


def focus_of(found: Assessment, view: View) -> tables.Focus:
    """The firms and the maturity that were asked for."""
    at = next((at for maturity, at in found.maturities.items() if f"{maturity:g}" == view.maturity), -1)
    return tables.Focus.of(found, view.order, view.firms, at)


def later_figures(found: Assessment, theme: figures.Theme, focus: tables.Focus) -> dict[str, figures.Figure]:
    """Those that wait for the end of a drag."""
    return {
        "losses": figures.loss_figure(found, theme),
        "counts": figures.count_figure(found, theme),
        "by-horizon": figures.by_horizon_figure(found, theme, focus),
        "contributions": figures.contribution_figure(found, theme, focus),
    }


FIT_PLOTS = {
    "quotes": (
        "Quotes against the model",
        "Dots are quotes. Between them the model follows constant hazard rates.",
    ),
    "barrier": ("Implied barrier", "A firm defaults when its assets, which start at 100%, fall to its line."),
}


def calibrated(
    runs: RunCache, book: Portfolio | Market, seconds: float
) -> tuple[Portfolio, Calibration | None]:
    """The portfolio to assess. `PendingError` while its quotes are being calibrated."""
    if isinstance(book, Portfolio):
        return book, None
    try:
        found = runs.advance(DocumentSpec("calibrate", book, calibration_run), seconds).result
    except PendingError as error:
        done = round(error.progress * len(book.firm))
        raise PendingError(error.progress, f"calibrated {done} of {len(book.firm)}") from None
    return found.portfolio, found


def fit_figures(found: Calibration, theme: figures.Theme, focus: tables.Focus) -> dict[str, figures.Figure]:
    """Of the highlighted firms."""
    shown = focus.highlighted
    return {
        "quotes": figures.quotes_figure(found, theme, shown),
        "barrier": figures.barrier_figure(found, theme, shown),
    }
