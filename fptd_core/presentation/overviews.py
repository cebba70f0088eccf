"""What each kind of result has to show: a one-line summary, its tables, and its figures by name."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial, singledispatch
from typing import NamedTuple, get_args

from fptd_core.estimation import Result
from fptd_core.finance.credit import Assessment
from fptd_core.finance.credit.calibration import Calibration
from fptd_core.finance.options import Quote
from fptd_core.finance.options.note import NoteQuote
from fptd_core.fitting import Fit
from fptd_core.model import first_few
from fptd_core.running import Sweep

from . import figures, tables
from .figures import LIGHT

_MOST_PAIRS = 45  # all the pairs of ten processes
_MOST_NAMED = 3  # processes or series in a headline
_ERROR_NOTE = "± is one standard error; a range or a bound is a 95% interval."
_SOLVER_ERROR_NOTE = "± is half the solver's estimate of its own error."


class Overview(NamedTuple):
    """Everything that is shown of one result. Its tables and figures are built only when they are needed."""

    headline: str  # follows the class's name in `repr`
    title: str  # stands above the tables
    tabulate: Callable[[], Sequence[tables.ResultTable]]
    draw: Mapping[
        str, Callable[[], figures.Figure]
    ]  # by the name that `plot` takes; the first is its default
    warnings: Sequence[str]
    footnote: str = _ERROR_NOTE


@singledispatch
def overview(result: object) -> Overview:
    """The overview of any of the library's results."""
    raise TypeError(f"{type(result).__name__} has no overview")


@overview.register
def _simulation(result: Result) -> Overview:
    how = tables.how_run(result)
    chances = [
        f"{process.name} crosses {process.probability.text(percent=True)}" for process in result.processes
    ]
    draw = {str(name): partial(figures.curves_figure, [result], name, LIGHT) for name in figures.CURVE_KINDS}
    if result.pairs:
        draw |= {style: partial(_first_pair_figure, result, style) for style in get_args(figures.JointStyle)}
    error_note = _ERROR_NOTE if result.paths else _SOLVER_ERROR_NOTE
    return Overview(
        headline=f"{how}; {first_few(chances[:_MOST_NAMED], len(chances))}",
        title=f"{how}, to time {result.scenario.horizon:g}, in {result.seconds:.3f} s",
        tabulate=partial(tables.passage_tables, result, _MOST_PAIRS),
        draw=draw,
        warnings=result.warnings,
        footnote=f"{error_note} A dash: undefined, or not before the horizon.",
    )


def _first_pair_figure(result: Result, style: figures.JointStyle) -> figures.Figure:
    return figures.joint_figures([result], (0, 1), style, LIGHT)[0]


@overview.register
def _sweep(sweep: Sweep) -> Overview:
    first = sweep.results[0]
    label = sweep.parameter
    title = f"{len(sweep.values)} values of {label}, each with {first.paths:,} paths and seed {first.seed}"
    all_processes = range(len(first.processes))
    return Overview(
        headline=title,
        title=title,
        tabulate=lambda: [tables.sweep_table(sweep)],
        draw={
            "chances": partial(figures.chances_figure, sweep, all_processes, (0, 1), label, LIGHT),
            "density": partial(figures.densities_figure, sweep, 0, label, LIGHT, surface=False),
        },
        warnings=sweep.warnings,
    )


@overview.register
def _credit(assessment: Assessment) -> Overview:
    portfolio = assessment.portfolio
    how = tables.how_sampled(assessment.paths, assessment.seed, portfolio.run.sampling)
    title = f"Horizon {portfolio.horizon:g} y: {how}"
    expected_loss = assessment.expected_loss.text(percent=True, digits=4)
    single_name = {
        name: partial(figures.single_name_figure, assessment, name, LIGHT) for name in tables.FIRM_FIGURES
    }
    return Overview(
        headline=f"of {len(assessment.firms)} firms: expected loss {expected_loss}. {title}",
        title=title,
        tabulate=partial(tables.credit_tables, assessment, _MOST_PAIRS),
        draw={
            **single_name,
            "correlation": partial(figures.heat_map, assessment, LIGHT),
            "by_horizon": partial(figures.by_horizon_figure, assessment, LIGHT),
            "defaults": partial(figures.count_figure, assessment, LIGHT),
            "loss": partial(figures.loss_figure, assessment, LIGHT),
            "contributions": partial(figures.contribution_figure, assessment, LIGHT),
        },
        warnings=assessment.warnings,
        footnote=f"{_ERROR_NOTE} {tables.measure_text(portfolio)}",
    )


@overview.register
def _calibration(calibration: Calibration) -> Overview:
    headline = f"{len(calibration.fits)} firms give their quotes back within {calibration.largest_miss:.2%}"
    return Overview(
        headline=headline,
        title=f"{headline}, in {calibration.seconds:.2f} s",
        tabulate=lambda: [tables.curve_fit_table(calibration), tables.assumption_table(calibration)],
        draw={
            "quotes": partial(figures.quotes_figure, calibration, LIGHT),
            "barrier": partial(figures.barrier_figure, calibration, LIGHT),
        },
        warnings=calibration.warnings,
        footnote=tables.measure_text(calibration.portfolio),
    )


@overview.register
def _note(quote: NoteQuote) -> Overview:
    description = f"Worst-of note on {', '.join(quote.note.names)}"
    how = tables.how_sampled(quote.paths, quote.seed, quote.note.run.sampling)
    return Overview(
        headline=f"{description}: {quote.price.text()}",
        title=f"{description}: {how}, {quote.seconds:.3f} s",
        tabulate=partial(tables.note_tables, quote),
        draw={name: figure.copy for name, figure in figures.note_figures(quote, LIGHT).items()},
        warnings=quote.warnings,
    )


@overview.register
def _option(quote: Quote) -> Overview:
    option = quote.option
    watched = f"on {option.monitoring:,} dates" if option.monitoring else "at all times"
    description = f"{option.kind.capitalize()} {option.payoff}, watched {watched}"
    return Overview(
        headline=f"{description}: {quote.price.text(digits=5)}",
        title=f"{description}: {tables.how_priced(quote)}, {quote.seconds:.3f} s",
        tabulate=lambda: [tables.quote_table(quote)],
        draw={
            "by_spot": partial(figures.by_spot_figure, quote, LIGHT),
            "by_barrier": partial(figures.by_barrier_figure, quote, LIGHT),
            "hit_density": partial(figures.hit_figure, quote, LIGHT),
        },
        warnings=quote.warnings,
    )


@overview.register
def _fit(fit: Fit) -> Overview:
    first = fit.series[0]
    names = [series.name for series in fit.series]
    span = tables.fit_span(fit)
    return Overview(
        headline=f"of {first_few(names[:_MOST_NAMED], len(names))}: {span}",
        title="\n".join([span, *tables.fit_account(fit)]),
        tabulate=lambda: [*tables.fit_tables(fit), tables.falls_table(fit)],
        draw={
            "returns": lambda: figures.returns_figure(figures.SeriesPlotData.of(first), 0, LIGHT),
            "prices": lambda: figures.prices_figure(figures.SeriesPlotData.of(first), 0, LIGHT),
            "fall": lambda: figures.falls_figure(first.fall_chances, first.falls, 0, LIGHT),
        },
        warnings=fit.warnings,
    )
