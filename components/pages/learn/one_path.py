"""Step 3: one of UNIF's own paths, a stage at a time."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fptd_core import Scenario
from fptd_core.presentation.figures import Theme, Trace, axis, band, bars, line, points, process_colour
from fptd_core.running import Interval, unif_intervals

from ..explore import State, View
from .scene import DOTTED, LOWER, Scene, SceneInputs, two_panels

EXAMPLE_PATH = 29  # it jumps twice, then crosses on a bridge whose ends are both clear of the barrier

_VOLATILITY = 0.3
_JUMPY = Scenario(
    horizon=1,
    jump_rate=3,
    run={"seed": 11},
    process=[
        {"name": "X", "start": 0.3, "volatility": _VOLATILITY, "barrier": {"level": 0}, "jump": {"std": 0.12}}
    ],
)
_INSTANTS, _BRIDGES, _CHANCES, _DRAWS, _WEIGHT = range(1, 6)  # the stages


def scene(inputs: SceneInputs) -> Scene:
    """Draw one UNIF path up to the chosen stage. Each stage adds to the figure of the one before."""
    theme = inputs.theme
    colour = process_colour(0)
    stage = round(inputs.knobs["stage"])
    intervals = unif_intervals(_JUMPY, round(inputs.knobs["path"]) - 1)
    begins, ends, start_levels, end_levels, chances, draws, _, landings = np.array(intervals).T
    middles = (begins + ends) / 2
    last = intervals[-1]
    if last.weight:  # the bridge has crossed, so no jump follows
        landings[-1] = last.b

    traces = [line("", [0, 1], [0, 0], theme.ink, dash="7px,4px", width=1.5)]
    if stage >= _BRIDGES:
        traces += [trace for interval in intervals for trace in _bridge(interval, colour)]
    jumps = np.column_stack([end_levels, landings, np.nan * ends]).ravel()  # a NaN breaks the line
    traces += [
        line("Jump", np.repeat(ends, 3), jumps, process_colour(1), width=3),
        points("", [*begins, *ends], [*start_levels, *end_levels], colour, cliponaxis=False),
        line("", [0], [0], theme.ink, **LOWER),  # so that the lower panel has a trace at every stage
    ]
    if stage >= _CHANCES:
        widths = (0.96 * (ends - begins)).tolist()
        traces.append(bars("Chance q", middles, chances, colour, width=widths, opacity=0.45, **LOWER))
    if stage >= _DRAWS:
        traces.append(
            points("Draw u", middles, draws, theme.ink, symbol="diamond", cliponaxis=False, **LOWER)
        )
    annotations = []
    crossing = _crossing(last)
    if stage >= _WEIGHT and crossing:
        time, level = crossing
        traces.append(points("Crossing", [time], [level], theme.ink, symbol="x", size=13))
        annotations.append(_annotation(f"weight {last.weight or 1:.3g}", time, level, theme))
    instants = np.repeat(ends[ends < 1], 3)
    uprights = np.resize([0, 1.05, np.nan], len(instants))
    traces.append(line("", instants, uprights, process_colour(1), **DOTTED, **LOWER))

    lowest = min(-0.15, 1.2 * landings.min(), 1.2 * end_levels.min())
    highest = max(0.6, 1.1 * landings.max(), 1.1 * end_levels.max())
    upper = axis("", 1, theme), axis("Distance", None, theme, range=[lowest, highest])
    lower = axis("Time", 1, theme), axis("q and u", 1.05, theme)
    figure = two_panels(traces, theme, upper, lower, annotations=annotations)
    return Scene(figure, _readout(intervals, stage), State(_JUMPY, View(paths=True)))


def _crossing(last: Interval) -> tuple[float, float] | None:
    """The time and level at which a path crosses in its last interval, or None if it survives."""
    if last.weight:
        return last.begin + (last.end - last.begin) * last.draw / last.chance, 0
    if last.landing <= 0:
        return last.end, last.landing
    return None


def _bridge(interval: Interval, colour: str) -> list[Trace]:
    """The traces of an interval's Brownian bridge: its 95% band and its mean."""
    shares = (1 - np.cos(np.linspace(0, np.pi, 41))) / 2  # closer at the ends, where the band curves most
    length = interval.end - interval.begin
    times = interval.begin + length * shares
    centre = interval.a + (interval.b - interval.a) * shares
    spread = _VOLATILITY * np.sqrt(length * shares * (1 - shares))
    return [
        band(times, centre, spread, colour, (-np.inf, np.inf)),
        line("", times, centre, colour, **DOTTED),
    ]


def _annotation(text: str, x: float, y: float, theme: Theme) -> dict[str, Any]:
    arrow = {"ax": 0, "ay": 34, "arrowcolor": theme.ink, "standoff": 8}
    return {"text": text, "x": x, "y": y, "font": {"color": theme.ink, "size": 14}} | arrow


def _readout(intervals: Sequence[Interval], stage: int) -> str:
    """The sentence that explains one stage of a path."""
    last = intervals[-1]
    chances = ", ".join(f"{interval.chance:.2f}" for interval in intervals)
    if last.weight:
        draw = f"The last draw, {last.draw:.2f}, is below its chance, {last.chance:.2f}: that bridge crosses."
        share = last.draw / last.chance
        weight = f"The crossing is put at f = {share:.2f} of its interval, with the weight {last.weight:.3g}."
    else:
        draw = "Every draw is above its chance, so no bridge crosses."
        by_jump = "A jump takes the path across. That time is exact, so its weight is 1."
        weight = by_jump if last.landing <= 0 else "The path survives, and adds nothing to the density."
    return {
        _INSTANTS: "1. Jump instants: the path is drawn just before and just after each. Next shows more.",
        _BRIDGES: "2. Bridges: the path in between is never drawn. The bands show where it may be (95%).",
        _CHANCES: f"3. The chance that each bridge crosses: {chances}.",
        _DRAWS: f"4. {draw}",
        _WEIGHT: f"5. {weight}",
    }[stage]
