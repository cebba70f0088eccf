"""A portfolio's pictures: each firm by maturity, default correlations, and the number of defaults."""

from itertools import product

import numpy as np

from fptd_core.finance.credit import Assessment
from fptd_core.presentation.tables import BASIS_POINTS, FIRM_FIGURES, TOO_FEW, estimate_text

from .base import Figure, axis, blank, chart, escaped, figure, packed, round_top
from .sweeps import estimate_traces
from .theme import Theme, process_colour
from .traces import Trace, band, bars, line, points

MOST_PAIRS = 6
_LABELLED_UP_TO = 8  # firms
_DASHED: Trace = {"dash": "4px,4px", "width": 1.5, "showlegend": False}
_LONE = "A default correlation takes two firms: add one."


def single_name_figure(found: Assessment, name: str, theme: Theme, top: float | None = None) -> Figure:
    """One of `FIRM_FIGURES`: solid with jumps, dashed without."""
    unit, traces, highest = BASIS_POINTS if name.endswith("spread") else 1, [], 0.0
    for index, firm in enumerate(found.firms):
        (values, errors), plain_values = getattr(firm.curves, name), getattr(firm.no_jumps, name).value
        colour = process_colour(index)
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
    labelled = len(found.firms) <= _LABELLED_UP_TO
    return chart(traces, theme, xaxis, yaxis, showlegend=labelled, hovermode="closest")


def heat_map(found: Assessment, theme: Theme) -> Figure:
    """Each pair's default correlation at the horizon."""
    if not found.pairs:
        return blank(theme, _LONE)
    names, size = [escaped(name) for name in found.portfolio.names], len(found.firms)
    values, hovers = np.full((size, size), np.nan), [[""] * size for _ in names]
    labels = [[""] * size for _ in names]
    for i, j in product(range(size), repeat=2):
        if i == j:
            continue
        estimate = None if found.too_few(i, j) else found.correlation(i, j)
        values[i, j] = estimate.value if estimate else np.nan
        absent = TOO_FEW if found.too_few(i, j) else "undefined"
        words = estimate_text(estimate, percent=True) if estimate else absent
        hovers[i][j] = f"{names[i]} and {names[j]}<br>{words}"
        labels[i][j] = words.replace(" ±", "<br>±") if estimate else "?"
    top = round_top(np.abs(np.nan_to_num(values)).max())
    bottom, colours = (-top, theme.signed) if (values < 0).any() else (0, theme.signed[1:])
    trace = {
        "type": "heatmap",
        "z": packed(values),
        "text": labels,
        "texttemplate": "%{text}" if size <= _LABELLED_UP_TO else "",
        "textfont": {"color": theme.ink},
        "hovertext": hovers,
        "hovertemplate": "%{hovertext}<extra></extra>",
        "zmin": bottom,
        "zmax": top,
        "colorscale": [[k / (len(colours) - 1), colour] for k, colour in enumerate(colours)],
        "xgap": 2,
        "ygap": 2,
        "colorbar": {"thickness": 10, "outlinewidth": 0, "tickformat": ".1~%"},
    }
    short = [escaped(_short(name)) for name in found.portfolio.names]
    ticks = {
        "tickvals": list(range(size)),
        "ticktext": short,
        "showgrid": False,
        "zeroline": False,
        "automargin": True,
        "tickfont": {"size": 13 if size <= _LABELLED_UP_TO else 9},
    }
    return figure([trace], theme, xaxis=ticks, yaxis=ticks | {"autorange": "reversed"})


def by_horizon_figure(found: Assessment, theme: Theme) -> Figure:
    """The pairs that most often default together, from where there are enough paths."""
    if not found.pairs:
        return blank(theme, _LONE)
    names, traces = found.portfolio.names, []
    likeliest = sorted(sorted(found.pairs, key=lambda pair: -found.both(*pair).value)[:MOST_PAIRS])
    for place, (i, j) in enumerate(likeliest):
        estimates = [
            None if found.too_few(i, j, at) else found.correlation(i, j, at) for at in range(len(found.times))
        ]
        traces += estimate_traces(
            f"{_short(names[i])} & {_short(names[j])}", found.times.tolist(), estimates, theme.pairs[place]
        )
    xaxis = axis("Horizon, years", found.portfolio.horizon, theme, hoverformat=".3~g")
    yaxis = axis("Default correlation", None, theme, tickformat=".1~%", rangemode="tozero")
    return chart(traces, theme, xaxis, yaxis)


def count_figure(found: Assessment, theme: Theme) -> Figure:
    """The chance of exactly k defaults, and of k or more."""
    exactly = found.number_of_defaults()
    at_least = [found.kth_default(k) for k in range(1, len(exactly))]
    traces = []
    for draw, name, first, estimates, colour in (
        (bars, "Exactly k", 0, exactly, theme.heights[2]),
        (points, "k or more", 1, at_least, theme.ink),
    ):
        values, lows, highs = np.array([(e.value, e.low, e.high) for e in estimates]).T
        errors = {
            "array": packed(highs - values),
            "arrayminus": packed(values - lows),
            "color": theme.ink,
            "thickness": 1,
        }
        traces.append(
            draw(name, range(first, len(exactly)), values, colour, error_y=errors, hovertemplate="%{y:.3~%}")
        )
    xaxis = axis("Number of defaults k", None, theme, showgrid=False, dtick=1 + len(exactly) // 12)
    yaxis = axis("Chance by the horizon", None, theme, tickformat=".1~%", rangemode="tozero")
    return chart(traces, theme, xaxis, yaxis)


def _short(name: str) -> str:
    """Long names often differ only at their ends."""
    return name if len(name) <= 12 else f"{name[:7]}…{name[-4:]}"
