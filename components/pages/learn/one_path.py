"""Step 3: one of UNIF's own paths, a stage at a time."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fptd_core import Scenario
from fptd_core.presentation.figures import Theme, Trace, axis, band, bars, line, points, process_colour
from fptd_core.running import Interval, unif_intervals

from ..explore import State, View
from .scene import DOTTED, LOWER, Scene, Stage, two_panels

TELLING_PATH = 29  # it jumps twice, then crosses on a bridge whose ends are both clear of the barrier

_VOLATILITY = 0.3
_JUMPY = Scenario(
    horizon=1,
    jump_rate=3,
    run={"seed": 11},
    process=[
        {"name": "X", "start": 0.3, "volatility": _VOLATILITY, "barrier": {"level": 0}, "jump": {"std": 0.12}}
    ],
)
_INSTANTS, _BRIDGES, _CHANCES, _DRAWS, _WEIGHT = range(1, 6)


def scene(stage: Stage) -> Scene:
    """Each stage adds to the one before."""
    theme, reached, colour = stage.theme, round(stage.knobs["stage"]), process_colour(0)
    intervals = unif_intervals(_JUMPY, round(stage.knobs["path"]) - 1)
    begins, ends, starts, arrivals, chances, draws, _, landings = np.array(intervals).T
    middles, last, notes = (begins + ends) / 2, intervals[-1], []
    landings[-1] = last.b if last.weight else last.landing  # after a crossing there is no jump
    leaps = np.column_stack([arrivals, landings, np.nan * ends]).ravel()
    traces = [
        line("", [0, 1], [0, 0], theme.ink, dash="7px,4px", width=1.5),
        line("Jump", np.repeat(ends, 3), leaps, process_colour(1), width=3),
        points("", [*begins, *ends], [*starts, *arrivals], colour, cliponaxis=False),
        line("", [0], [0], theme.ink, **LOWER),
    ]
    if reached >= _BRIDGES:
        traces[1:1] = [trace for interval in intervals for trace in _bridge(interval, colour)]
    if reached >= _CHANCES:
        widths = (0.96 * (ends - begins)).tolist()
        traces.append(bars("Chance q", middles, chances, colour, width=widths, opacity=0.45, **LOWER))
    if reached >= _DRAWS:
        traces.append(
            points("Draw u", middles, draws, theme.ink, symbol="diamond", cliponaxis=False, **LOWER)
        )
    if reached >= _WEIGHT and (last.weight or last.landing <= 0):
        time = last.begin + (last.end - last.begin) * last.draw / last.chance if last.weight else last.end
        level = 0 if last.weight else last.landing
        traces.append(points("Crossing", [time], [level], theme.ink, symbol="x", size=13))
        notes.append(_note(f"weight {last.weight or 1:.3g}", time, level, theme))
    span = [
        min(-0.15, 1.2 * landings.min(), 1.2 * arrivals.min()),
        max(0.6, 1.1 * landings.max(), 1.1 * arrivals.max()),
    ]
    instants = np.repeat(ends[ends < 1], 3)
    uprights = np.resize([0, 1.05, np.nan], len(instants))
    traces.append(line("", instants, uprights, process_colour(1), **DOTTED, **LOWER))
    upper = axis("", 1, theme), axis("Distance", None, theme, range=span)
    lower = axis("Time", 1, theme), axis("q and u", 1.05, theme)
    drawn = two_panels(traces, theme, upper, lower, annotations=notes)
    return Scene(drawn, _readout(intervals, reached), State(_JUMPY, View(paths=True)))


def _bridge(interval: Interval, colour: str) -> list[Trace]:
    shares, length = (1 - np.cos(np.linspace(0, np.pi, 41))) / 2, interval.end - interval.begin
    times, centre = interval.begin + length * shares, interval.a + (interval.b - interval.a) * shares
    spread = _VOLATILITY * np.sqrt(length * shares * (1 - shares))
    return [
        band(times, centre, spread, colour, (-np.inf, np.inf)),
        line("", times, centre, colour, **DOTTED),
    ]


def _note(text: str, x: float, y: float, theme: Theme) -> dict[str, Any]:
    arrow = {"ax": 0, "ay": 34, "arrowcolor": theme.ink, "standoff": 8}
    return {"text": text, "x": x, "y": y, "font": {"color": theme.ink, "size": 14}} | arrow


def _readout(intervals: Sequence[Interval], reached: int) -> str:
    last, chances = intervals[-1], ", ".join(f"{interval.chance:.2f}" for interval in intervals)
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
    }[reached]
