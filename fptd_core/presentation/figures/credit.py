"""A portfolio's pictures: each firm by maturity, default correlations, defaults and losses."""

from collections.abc import Sequence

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
_NAMED_UP_TO = 30  # firms on an axis
_MOST_BARS = 12
_DASHED: Trace = {"dash": "4px,4px", "width": 1.5, "showlegend": False}
_LONE = "A default correlation takes two firms: add one."


def single_name_figure(
    found: Assessment, name: str, theme: Theme, top: float | None = None, focus: Focus | None = None
) -> Figure:
    """One of `FIRM_FIGURES`: solid with jumps, dashed without, and faint if not highlighted."""
    unit, highlighted = BASIS_POINTS if name.endswith("spread") else 1, (focus or Focus.of(found)).highlighted
    faint: Trace = {"width": 1, "opacity": 0.3, "showlegend": False}
    traces, highest = (
        [
            line(firm.name, found.times, unit * getattr(firm.curves, name).value, theme.muted, **faint)
            for index, firm in enumerate(found.firms)
            if index not in highlighted
        ],
        0.0,
    )
    for place, index in enumerate(highlighted):
        firm, colour = found.firms[index], process_colour(index if len(found.firms) <= FEW_FIRMS else place)
        (values, errors), plain_values = getattr(firm.curves, name), getattr(firm.no_jumps, name).value
        group: Trace = {"legendgroup": str(index)}
        traces += [
            band(found.times, unit * values, unit * errors, colour, **group),
            line(f"{firm.name}, no jumps", found.times, unit * plain_values, colour, **_DASHED, **group),
            line(firm.name, found.times, unit * values, colour, **group),
        ]
        both = unit * np.append(values, plain_values)
        highest = max(highest, both[np.isfinite(both)].max(initial=0))
    xaxis = axis("Maturity, years", found.portfolio.horizon, theme, hoverformat=".3~g")
    yaxis = axis(FIRM_FIGURES[name], top or round_top(highest), theme, automargin=True)
    return chart(traces, theme, xaxis, yaxis, hovermode="closest")


def heat_map(found: Assessment, theme: Theme, focus: Focus | None = None) -> Figure:
    """Each pair's default correlation at one maturity."""
    if not found.pairs:
        return blank(theme, _LONE)
    focus, paired = focus or Focus.of(found), set(np.ravel(found.pairs).tolist())
    firms = [index for index in focus.order if index in paired]
    values, errors = correlation_matrix(found, focus.at)[:, firms][..., firms]
    names, few = [escaped(found.firms[index].name) for index in firms], len(firms) <= FEW_FIRMS
    top = round_top(np.abs(np.nan_to_num(values)).max())
    signed = (values < -3 * errors).any()
    bottom, colours = (-top, theme.signed) if signed else (0, theme.signed[1:])

    def label(i: int, j: int) -> str:
        estimate = None if found.too_few(i, j, focus.at) else found.correlation(i, j, focus.at)
        return estimate_text(estimate, percent=True).replace(" ±", "<br>±") if estimate else "?"

    trace = {
        "type": "heatmap",
        "x": names,
        "y": names,
        "z": packed(values),
        "customdata": packed(errors),
        "text": [["" if i == j else label(i, j) for j in firms] for i in firms if few],
        "texttemplate": "%{text}" if few else "",
        "textfont": {"color": theme.ink},
        "hovertemplate": "%{y} and %{x}<br>%{z:.3p} ± %{customdata:.2p}<extra></extra>",
        "hoverongaps": False,
        "zmin": bottom,
        "zmax": top,
        "colorscale": [[k / (len(colours) - 1), colour] for k, colour in enumerate(colours)],
        **dict.fromkeys(("xgap", "ygap"), 2 * (len(firms) <= _NAMED_UP_TO)),
        "colorbar": {"thickness": 10, "outlinewidth": 0, "tickformat": ".3~p"},
    }
    named = [k for k, index in enumerate(firms) if len(firms) <= _NAMED_UP_TO or index in focus.chosen]
    named = named or list(range(0, len(firms), len(firms) // 12))
    ticks = {
        "type": "category",
        "tickvals": named,
        "ticktext": [escaped(shortened(found.firms[firms[k]].name)) for k in named],
        "showgrid": False,
        "automargin": True,
        "tickfont": {"size": 13 if few else 10},
    }
    return figure([trace], theme, xaxis=ticks, yaxis=ticks | {"autorange": "reversed"})


def by_horizon_figure(found: Assessment, theme: Theme, focus: Focus | None = None) -> Figure:
    """The pairs that most often default together, from where there are enough paths."""
    if not found.pairs:
        return blank(theme, _LONE)
    names, traces = found.portfolio.names, []
    for place, (i, j) in enumerate(sorted((focus or Focus.of(found)).pairs(found, MOST_PAIRS))):
        curves = found.pair_curves(i, j)
        estimates = list(map(estimate_of, np.where(curves.too_few, np.nan, curves.correlation).T))
        traces += estimate_traces(
            f"{shortened(names[i])} & {shortened(names[j])}",
            found.times.tolist(),
            estimates,
            theme.pairs[place],
        )
    xaxis = axis("Horizon, years", found.portfolio.horizon, theme, hoverformat=".3~g")
    yaxis = axis("Default correlation", None, theme, tickformat=".1~%", rangemode="tozero")
    return chart(traces, theme, xaxis, yaxis)


def count_figure(found: Assessment, theme: Theme) -> Figure:
    """The chance of exactly k defaults, and of k or more, as far as they are known to half of themselves."""
    exactly = found.number_of_defaults()
    at_least = [found.kth_default(k) for k in range(1, len(exactly))]
    size: Trace = {"size": 9 if len(exactly) <= _NAMED_UP_TO else 4}
    traces = []
    for draw, name, first, estimates, colour, more in (
        (bars, "Exactly k", 0, exactly, theme.heights[2], {}),
        (points, "k or more", 1, at_least, theme.ink, size),
    ):
        known = {k: e for k, e in enumerate(estimates, first) if e.value > 2 * e.stderr}
        values, errors = [e.value for e in known.values()], _error_bars(list(known.values()), theme)
        traces.append(
            draw(name, list(known), values, colour, error_y=errors, hovertemplate="%{y:.3~g}", **more)
        )
    xaxis = axis("Number of defaults k", None, theme, showgrid=False, dtick=1 + len(exactly) // 12)
    return chart(traces, theme, xaxis, _chance_axis(theme))


def loss_figure(found: Assessment, theme: Theme) -> Figure:
    """The chance of losing at least so much, with the value at risk."""
    levels, chances, errors = found.loss_tail
    if not len(levels):
        return blank(theme, "No loss is within reach.")
    # Between two losses that can occur, the chance is that of the higher.
    steps, twice = np.append(0, levels).repeat(2)[1:-1], (chances.repeat(2), errors.repeat(2))
    traces = [
        band(steps, *twice, theme.heights[2], (chances.min() / 3, 1)),
        line("This loss or more", steps, twice[0], theme.heights[2], hovertemplate="%{y:.3~g}"),
    ]
    xaxis = axis("Loss, as a share of the exposure", 1.02 * levels[-1], theme, tickformat=".3~p")
    risk = marker_line(found.value_at_risk.value, f"VaR at {100 * found.portfolio.confidence:g}%", theme)
    return chart(traces, theme, xaxis, _chance_axis(theme), showlegend=False, **risk)


def contribution_figure(found: Assessment, theme: Theme, focus: Focus | None = None) -> Figure:
    """The largest parts of the expected shortfall, after those of the chosen firms."""
    chosen = [found.firms[index].name for index in focus.chosen] if focus else []
    firms = Focus.of(found, "shortfall", chosen).firms(_MOST_BARS)
    parts, names = [found.shortfall_contributions[i] for i in firms], [found.firms[i].name for i in firms]
    shown, errors = list(map(escaped, names)), _error_bars(parts, theme)
    trace = bars(
        "Contribution", range(len(firms)), [part.value for part in parts], theme.heights[2], error_y=errors
    )
    trace |= {"hovertext": shown, "hovertemplate": "%{hovertext}<br>%{y:.3p}<extra></extra>"}
    ticks = {"tickvals": list(range(len(firms))), "ticktext": [escaped(shortened(name)) for name in names]}
    yaxis = axis("Share of the exposure", None, theme, tickformat=".3~p", rangemode="tozero")
    return chart(
        [trace],
        theme,
        axis("", None, theme, showgrid=False, **ticks),
        yaxis,
        showlegend=False,
        hovermode="closest",
    )


def _error_bars(estimates: Sequence[Estimate], theme: Theme) -> Trace:
    above, below = np.reshape([(e.high - e.value, e.value - e.low) for e in estimates], (-1, 2)).T
    width = 4 * (len(estimates) <= _NAMED_UP_TO)
    return {
        "array": packed(above),
        "arrayminus": packed(below),
        "color": theme.ink,
        "thickness": 1,
        "width": width,
    }


def _chance_axis(theme: Theme) -> Axis:
    return axis("Chance by the horizon", None, theme, type="log", dtick=1, exponentformat="power")
