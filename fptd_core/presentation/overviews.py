"""What each kind of result has to show: a line, its tables, and its figures by name."""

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

_MOST_PAIRS = 45  # all those of ten processes
_MOST_NAMED = 3
_ERRORS = "± is one standard error; a range or a bound is a 95% interval."


class Overview(NamedTuple):
    """Tables and figures are built only when they are called for."""

    headline: str
    title: str
    tabulate: Callable[[], Sequence[tables.ResultTable]]
    draw: Mapping[str, Callable[[], figures.Figure]]
    warnings: Sequence[str]
    footnote: str = _ERRORS


@singledispatch
def overview(result: object) -> Overview:
    """The overview of any of the library's results."""
    raise TypeError(f"{type(result).__name__} has no overview")


@overview.register
def _passages(result: Result) -> Overview:
    chances = [f"{p.name} crosses {p.probability.text(percent=True)}" for p in result.processes]
    drawn = {
        str(name): partial(figures.curves_figure, [result], name, figures.LIGHT)
        for name in figures.CURVE_KINDS
    }
    errors = _ERRORS if result.paths else "± is half the solver's estimate of its own error."
    return Overview(
        f"{tables.how_run(result)}; {first_few(chances[:_MOST_NAMED], len(chances))}",
        f"{tables.how_run(result)}, to time {result.scenario.horizon:g}, in {result.seconds:.3f} s",
        partial(tables.passage_tables, result, _MOST_PAIRS),
        drawn | {s: partial(_joint, result, s) for s in get_args(figures.JointStyle) if result.pairs},
        result.warnings,
        f"{errors} A dash: undefined, or not before the horizon.",
    )


def _joint(result: Result, style: figures.JointStyle) -> figures.Figure:
    return figures.joint_figures([result], (0, 1), style, figures.LIGHT)[0]


@overview.register
def _sweep(found: Sweep) -> Overview:
    first, label = found.results[0], found.parameter
    title = f"{len(found.values)} values of {label}, each with {first.paths:,} paths and seed {first.seed}"
    drawn = {
        "chances": partial(
            figures.chances_figure, found, range(len(first.processes)), (0, 1), label, figures.LIGHT
        ),
        "density": partial(figures.densities_figure, found, 0, label, figures.LIGHT, surface=False),
    }
    return Overview(title, title, lambda: [tables.sweep_table(found)], drawn, found.warnings)


@overview.register
def _credit(found: Assessment) -> Overview:
    how = tables.how_sampled(found.paths, found.seed, found.portfolio.run.sampling)
    title = f"Horizon {found.portfolio.horizon:g} y: {how}"
    drawn = {
        name: partial(figures.single_name_figure, found, name, figures.LIGHT) for name in tables.FIRM_FIGURES
    }
    joint: dict[str, Callable[..., figures.Figure]] = {
        "correlation": figures.heat_map,
        "by_horizon": figures.by_horizon_figure,
        "defaults": figures.count_figure,
        "loss": figures.loss_figure,
        "contributions": figures.contribution_figure,
    }
    drawn |= {name: partial(draw, found, figures.LIGHT) for name, draw in joint.items()}
    headline = f"of {len(found.firms)} firms: expected loss {found.expected_loss.text(True, 4)}. {title}"
    tabulate, footnote = (
        partial(tables.credit_tables, found, _MOST_PAIRS),
        tables.measure_text(found.portfolio),
    )
    return Overview(headline, title, tabulate, drawn, found.warnings, f"{_ERRORS} {footnote}")


@overview.register
def _calibration(found: Calibration) -> Overview:
    title = f"{len(found.fits)} firms give their quotes back within {found.largest_miss:.2%}"
    drawn = {"quotes": figures.quotes_figure, "barrier": figures.barrier_figure}
    return Overview(
        title,
        f"{title}, in {found.seconds:.2f} s",
        lambda: [tables.curve_fit_table(found), tables.assumption_table(found)],
        {name: partial(draw, found, figures.LIGHT) for name, draw in drawn.items()},
        found.warnings,
        tables.measure_text(found.portfolio),
    )


@overview.register
def _note(quote: NoteQuote) -> Overview:
    name, drawn = (
        f"Worst-of note on {', '.join(quote.note.names)}",
        figures.note_figures(quote, figures.LIGHT),
    )
    how = tables.how_sampled(quote.paths, quote.seed, quote.note.run.sampling)
    title = f"{name}: {how}, {quote.seconds:.3f} s"
    draw = {key: figure.copy for key, figure in drawn.items()}
    return Overview(
        f"{name}: {quote.price.text()}", title, partial(tables.note_tables, quote), draw, quote.warnings
    )


@overview.register
def _option(quote: Quote) -> Overview:
    option = quote.option
    watched = f"on {option.monitoring:,} dates" if option.monitoring else "at all times"
    name = f"{option.kind.capitalize()} {option.payoff}, watched {watched}"
    title = f"{name}: {tables.how_priced(quote)}, {quote.seconds:.3f} s"
    drawers = {
        "by_spot": figures.by_spot_figure,
        "by_barrier": figures.by_barrier_figure,
        "hit_density": figures.hit_figure,
    }
    drawn = {key: partial(draw, quote, figures.LIGHT) for key, draw in drawers.items()}
    headline = f"{name}: {quote.price.text(digits=5)}"
    return Overview(headline, title, lambda: [tables.quote_table(quote)], drawn, quote.warnings)


@overview.register
def _fit(fit: Fit) -> Overview:
    first, names = fit.series[0], [one.name for one in fit.series]
    drawn = {
        "returns": lambda: figures.returns_figure(figures.SeriesPlotData.of(first), 0, figures.LIGHT),
        "prices": lambda: figures.prices_figure(figures.SeriesPlotData.of(first), 0, figures.LIGHT),
        "fall": lambda: figures.falls_figure(first.fall_chances, first.falls, 0, figures.LIGHT),
    }
    headline = f"of {first_few(names[:_MOST_NAMED], len(names))}: {tables.fit_span(fit)}"
    title = "\n".join([tables.fit_span(fit), *tables.fit_account(fit)])
    return Overview(
        headline, title, lambda: [*tables.fit_tables(fit), tables.falls_table(fit)], drawn, fit.warnings
    )
