"""A portfolio's figures: each firm by maturity, default correlations, defaults and losses."""

from collections.abc import Callable, Sequence

import numpy as np

from fptd_core.estimation import Estimate, estimate_of
from fptd_core.finance.credit import Assessment
from fptd_core.presentation.tables import (
    BASIS_POINTS,
    FEW_FIRMS,
    FIRM_FIGURES,
    Focus,
    correlation_matrix,
    estimate_text,
)

from .base import Axis, Figure, axis, blank, chart, escaped, figure, marker_line, packed, round_top, shortened
from .sweeps import estimate_traces
from .theme import Theme, process_colour
from .traces import Trace, band, bars, line, points

MOST_PAIRS = 6
_MOST_LABELS = 30  # an axis with more firms or counts than this is drawn more sparely
_MOST_BARS = 12
_DASHED: Trace = {"dash": "4px,4px", "width": 1.5, "showlegend": False}
_FAINT: Trace = {"width": 1, "opacity": 0.3, "showlegend": False}
_NEEDS_TWO_FIRMS = "A default correlation takes two firms: add one."


def single_name_figure(
    assessment: Assessment, name: str, theme: Theme, top: float | None = None, focus: Focus | None = None
) -> Figure:
    """One of `FIRM_FIGURES` by maturity: solid with jumps, dashed without, and faint if not highlighted.

    `top` fixes the upper end of the vertical axis.
    """
    focus = focus or Focus.of(assessment)
    times = assessment.times
    unit = BASIS_POINTS if name.endswith("spread") else 1
    traces = [
        line(firm.name, times, unit * getattr(firm.curves, name).value, theme.muted, **_FAINT)
        for index, firm in enumerate(assessment.firms)
        if index not in focus.highlighted
    ]
    highest = 0.0
    for position, index in enumerate(focus.highlighted):
        firm = assessment.firms[index]
        colour = process_colour(index if len(assessment.firms) <= FEW_FIRMS else position)
        curve = getattr(firm.curves, name)
        values = unit * curve.value
        no_jump_values = unit * getattr(firm.no_jumps, name).value
        group: Trace = {"legendgroup": str(index)}
        traces += [
            band(times, values, unit * curve.stderr, colour, **group),
            line(f"{firm.name}, no jumps", times, no_jump_values, colour, **_DASHED, **group),
            line(firm.name, times, values, colour, **group),
        ]
        drawn = np.append(values, no_jump_values)
        highest = max(highest, drawn[np.isfinite(drawn)].max(initial=0))
    xaxis = axis("Maturity, years", assessment.portfolio.horizon, theme, hoverformat=".3~g")
    yaxis = axis(FIRM_FIGURES[name], top or round_top(highest), theme, automargin=True)
    return chart(traces, theme, xaxis, yaxis, hovermode="closest")


def heat_map(assessment: Assessment, theme: Theme, focus: Focus | None = None) -> Figure:
    """A heat map of each pair's default correlation, at the focus's maturity."""
    if not assessment.pairs:
        return blank(theme, _NEEDS_TWO_FIRMS)
    focus = focus or Focus.of(assessment)
    paired = set(np.ravel(assessment.pairs).tolist())
    firms = [index for index in focus.order if index in paired]
    names = [escaped(assessment.firms[index].name) for index in firms]
    values, errors = correlation_matrix(assessment, focus.at)[:, firms][..., firms]

    top = round_top(np.abs(np.nan_to_num(values)).max())
    any_clearly_negative = (values < -3 * errors).any()
    colours = theme.signed if any_clearly_negative else theme.signed[1:]
    cell_labels = []
    if len(firms) <= FEW_FIRMS:
        cell_labels = [[_cell_label(assessment, i, j, focus.at) for j in firms] for i in firms]
    gap = 2 if len(firms) <= _MOST_LABELS else 0
    trace = {
        "type": "heatmap",
        "x": names,
        "y": names,
        "z": packed(values),
        "customdata": packed(errors),
        "text": cell_labels,
        "texttemplate": "%{text}" if cell_labels else "",
        "textfont": {"color": theme.ink},
        "hovertemplate": "%{y} and %{x}<br>%{z:.3p} ± %{customdata:.2p}<extra></extra>",
        "hoverongaps": False,
        "zmin": -top if any_clearly_negative else 0,
        "zmax": top,
        "colorscale": [[k / (len(colours) - 1), colour] for k, colour in enumerate(colours)],
        "xgap": gap,
        "ygap": gap,
        "colorbar": {"thickness": 10, "outlinewidth": 0, "tickformat": ".3~p"},
    }
    firm_axis = _firm_axis(assessment, firms, focus.chosen)
    return figure([trace], theme, xaxis=firm_axis, yaxis=firm_axis | {"autorange": "reversed"})


def _cell_label(assessment: Assessment, i: int, j: int, at: int) -> str:
    """The text in a heat map's cell: the correlation above its error, or "?" if it is not known."""
    if i == j:
        return ""
    correlation = None if assessment.too_few(i, j, at) else assessment.correlation(i, j, at)
    return estimate_text(correlation, percent=True).replace(" ±", "<br>±") if correlation else "?"


def _firm_axis(assessment: Assessment, firms: Sequence[int], chosen: Sequence[int]) -> Axis:
    """A heat map's axis of firms. If there are many, it names the chosen ones, or else about a dozen."""
    if len(firms) <= _MOST_LABELS:
        labelled = list(range(len(firms)))
    else:
        labelled = [position for position, index in enumerate(firms) if index in chosen]
        labelled = labelled or list(range(0, len(firms), len(firms) // 12))
    names = [assessment.firms[firms[position]].name for position in labelled]
    return {
        "type": "category",
        "tickvals": labelled,
        "ticktext": [escaped(shortened(name)) for name in names],
        "showgrid": False,
        "automargin": True,
        "tickfont": {"size": 13 if len(firms) <= FEW_FIRMS else 10},
    }


def by_horizon_figure(assessment: Assessment, theme: Theme, focus: Focus | None = None) -> Figure:
    """Default correlation against the horizon, for the focus's first pairs, where paths suffice."""
    if not assessment.pairs:
        return blank(theme, _NEEDS_TWO_FIRMS)
    focus = focus or Focus.of(assessment)
    names = assessment.portfolio.names
    traces = []
    for position, (i, j) in enumerate(sorted(focus.pairs(assessment, MOST_PAIRS))):
        curves = assessment.pair_curves(i, j)
        correlations = np.where(curves.too_few, np.nan, curves.correlation)
        estimates = list(map(estimate_of, correlations.T))
        name = f"{shortened(names[i])} & {shortened(names[j])}"
        traces += estimate_traces(name, assessment.times.tolist(), estimates, theme.pairs[position])
    xaxis = axis("Horizon, years", assessment.portfolio.horizon, theme, hoverformat=".3~g")
    yaxis = axis("Default correlation", None, theme, tickformat=".1~%", rangemode="tozero")
    return chart(traces, theme, xaxis, yaxis)


def count_figure(assessment: Assessment, theme: Theme) -> Figure:
    """The chance of exactly k defaults by the horizon as bars, and that of k or more as points.

    A chance is drawn only if it is more than twice its standard error.
    """

    def trace(draw: Callable[..., Trace], name: str, chances: dict[int, Estimate], **style: object) -> Trace:
        known = {k: chance for k, chance in chances.items() if chance.value > 2 * chance.stderr}
        values = [chance.value for chance in known.values()]
        errors = _error_bars(list(known.values()), theme)
        return draw(name, list(known), values, error_y=errors, hovertemplate="%{y:.3~g}", **style)

    exactly = dict(enumerate(assessment.number_of_defaults()))
    at_least = {k: assessment.kth_default(k) for k in exactly if k > 0}
    marker_size = 9 if len(exactly) <= _MOST_LABELS else 4
    traces = [
        trace(bars, "Exactly k", exactly, colour=theme.heights[2]),
        trace(points, "k or more", at_least, colour=theme.ink, size=marker_size),
    ]
    xaxis = axis("Number of defaults k", None, theme, showgrid=False, dtick=1 + len(exactly) // 12)
    return chart(traces, theme, xaxis, _chance_axis(theme))


def loss_figure(assessment: Assessment, theme: Theme) -> Figure:
    """The tail of the loss distribution: the chance of each loss or more, with the value at risk marked."""
    losses, chances, errors = assessment.loss_tail
    if not len(losses):
        return blank(theme, "No loss is within reach.")
    # The curve is a staircase: between two losses that can occur, the chance is that of the higher.
    step_losses = np.append(0, losses).repeat(2)[1:-1]
    step_chances = chances.repeat(2)
    colour = theme.heights[2]
    traces = [
        band(step_losses, step_chances, errors.repeat(2), colour, within=(chances.min() / 3, 1)),
        line("This loss or more", step_losses, step_chances, colour, hovertemplate="%{y:.3~g}"),
    ]
    xaxis = axis("Loss, as a share of the exposure", 1.02 * losses[-1], theme, tickformat=".3~p")
    label = f"VaR at {100 * assessment.portfolio.confidence:g}%"
    marker = marker_line(assessment.value_at_risk.value, label, theme)
    return chart(traces, theme, xaxis, _chance_axis(theme), showlegend=False, **marker)


def contribution_figure(assessment: Assessment, theme: Theme, focus: Focus | None = None) -> Figure:
    """Bars of the firms' contributions to the expected shortfall: the chosen firms, and then the largest."""
    chosen_names = [assessment.firms[index].name for index in focus.chosen] if focus else []
    firms = Focus.of(assessment, "shortfall", chosen_names).firms(_MOST_BARS)
    contributions = [assessment.shortfall_contributions[index] for index in firms]
    names = [assessment.firms[index].name for index in firms]
    positions = list(range(len(firms)))
    trace = bars(
        "Contribution",
        positions,
        [contribution.value for contribution in contributions],
        theme.heights[2],
        error_y=_error_bars(contributions, theme),
        hovertext=[escaped(name) for name in names],
        hovertemplate="%{hovertext}<br>%{y:.3p}<extra></extra>",
    )
    labels = [escaped(shortened(name)) for name in names]
    xaxis = axis("", None, theme, showgrid=False, tickvals=positions, ticktext=labels)
    yaxis = axis("Share of the exposure", None, theme, tickformat=".3~p", rangemode="tozero")
    return chart([trace], theme, xaxis, yaxis, showlegend=False, hovermode="closest")


def _error_bars(estimates: Sequence[Estimate], theme: Theme) -> Trace:
    """A trace's `error_y`, which shows the estimates' 95% intervals."""
    return {
        "array": packed([estimate.high - estimate.value for estimate in estimates]),
        "arrayminus": packed([estimate.value - estimate.low for estimate in estimates]),
        "color": theme.ink,
        "thickness": 1,
        "width": 4 if len(estimates) <= _MOST_LABELS else 0,
    }


def _chance_axis(theme: Theme) -> Axis:
    return axis("Chance by the horizon", None, theme, type="log", dtick=1, exponentformat="power")
