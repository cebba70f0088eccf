"""The paper, run again on opening: its three examples, and Table 1."""

from collections.abc import Sequence
from typing import Any

from dash import html
from dash.development.base_component import Component

from fptd_core.model import PRESETS, TABLE_1
from fptd_core.presentation.figures import Figure, JointStyle, Theme, curves_figure, joint_figures
from fptd_core.presentation.tables import TableData, curve_rows

from ...export import Picture, Report
from ...protocol import BACKGROUND_SLICE, Lane, Page, Reply, Request, setup_lane, to_fragment, unknown_action
from ...runs import PendingError, RunCache
from ...widgets import card, frame, plot_card, shown_table, speed_up, stat
from ..explore import State as ExploreState
from . import table_one

_ABOUT = (
    "Zhang and Melnik’s UNIF draws a path only at its jumps, and settles the crossings between them with the "
    "Brownian bridge. Conventional Monte Carlo (CMC) walks it in steps "
    "of Δ = 0.0002. Here both run again, with "
    "100,000 paths, plain sampling on both sides, and the paper’s smoother."
)
_DIFFERENCES = (
    (
        "The paper’s times have no unit and come from another machine and "
        "program, so only the speed-ups compare."
    ),
    "Its text says 500,000 runs. Its captions and Table 1 say 100,000, and the bandwidths agree with that.",
    (
        "The bandwidth rule has α to the power i where α with an index i "
        "is printed, which has the wrong dimension."
    ),
    "Where that rule raises β to 3, the mean is kept; and N counts the crossings. Both reproduce Table 1.",
    (
        "The joint bandwidth is scaled by each time’s standard deviation, "
        "or it would depend on the unit of time."
    ),
    "The bridge takes the barrier at each end of its interval, which matters once the barrier moves.",
    (
        "Whether a path crosses is counted, and the weights say only when. "
        "A bridge that is very sharp, or starts very near, gets an exact time."
    ),
    "Explore spreads its paths evenly by default, with Sobol points. Here they are independent, as printed.",
    "The paper’s smoother halves a density at the horizon. Explore’s own smoother does not.",
)
_TABLE = "Times are of one thread, without compilation. “Cached”: measured on an earlier run."
_KINDS = {
    "density": ("densities", "UNIF is solid, with its 95% band, and CMC dashed."),
    "joint": ("joint density", "By UNIF. Its volume is the chance that both cross."),
}
_PLOTS = {
    f"{example}-{kind}": (
        f"{PRESETS[example].title}, λ = {PRESETS[example].scenario.jump_rate:g}: {title}",
        caption,
    )
    for example in TABLE_1
    for kind, (title, caption) in _KINDS.items()
}
_PYTHON = f"""from fptd_core import Scenario, simulate

for scenario in map(Scenario.from_dict, {[PRESETS[example].scenario.to_dict() for example in TABLE_1]}):
    for method in ("unif", "cmc"):
        result = simulate(scenario, method, step=0.0002, smoothing="paper", sampling="plain", threads=1)
        print(method, [process.bandwidth for process in result.processes], result.seconds_per_path)
"""


def _layout() -> list[Component]:
    words = [
        html.H2("The paper, run again"),
        html.P(_ABOUT),
        html.H3("Where we differ"),
        html.Ul([html.Li(sentence) for sentence in _DIFFERENCES]),
    ]
    headline = html.Div(id="paper-headline", className="headline")
    table = card("Table 1, beside the printed one", html.Div(id="table-one"), caption=_TABLE)
    return frame([html.Div(words, className="group prose")], [headline, *map(_plot_row, TABLE_1), table])


def _plot_row(example: str) -> Component:
    cards = []
    for kind in _KINDS:
        name = f"{example}-{kind}"
        cards.append(plot_card(name, *_PLOTS[name], tools=_explore_link(example, kind)))
    return html.Div(cards, className="plots")


def _explore_link(example: str, kind: str) -> Component:
    """A link that opens an example in Explore, with the paper's smoother and sampling."""
    state = ExploreState(PRESETS[example].scenario).to_dict()
    state["scenario"]["run"] |= {"smoothing": "paper", "sampling": "plain"}
    state["comparison"]["on"] = kind == "density"
    return html.A(
        "Open in Explore", href=f"./#{to_fragment(state)}", className="button", title="With its sliders."
    )


def answer(runs: RunCache, request: Request) -> Reply:
    """Advance the six runs, and draw the newly finished ones.

    `request.argument` is the number of runs that the browser has already drawn.
    """
    snapshots = table_one.advance(runs, BACKGROUND_SLICE, request.ticket)
    finished = [run for run, snapshot in snapshots.items() if snapshot.done]
    regions: dict[str, Any] = {
        "paper-headline": [_speed_card(example, snapshots) for example in TABLE_1],
        "table-one": shown_table(table_one.comparison_table(snapshots)),
    }
    already_drawn = request.argument if isinstance(request.argument, int) else 0
    style: JointStyle = "surface" if request.webgl else "contour"
    for example, method in finished[already_drawn:]:
        figures = _figures(example, snapshots, request.theme, style)
        if method != "unif":  # the joint density shows UNIF alone, so it has not changed
            del figures[f"{example}-joint"]
        regions |= figures
    progress = table_one.progress(snapshots)
    status = f"{len(finished)} of six runs"
    return Reply(regions, {"progress": progress, "status": status, "drawn": len(finished)})


def _speed_card(example: str, snapshots: table_one.Snapshots) -> Component:
    """The headline card with UNIF's speed-up over CMC on one example, here and in the paper."""
    unif, cmc = (snapshots.get((example, method)) for method in ("unif", "cmc"))
    ours = speed_up(unif.result.seconds_per_path, cmc.result.seconds_per_path) if unif and cmc else "…"
    printed = speed_up(TABLE_1[example]["unif"].cpu_time, TABLE_1[example]["cmc"].cpu_time)
    return stat(f"{PRESETS[example].title}: UNIF against CMC", ours, f"as fast; {printed} in the paper")


def _figures(
    example: str, snapshots: table_one.Snapshots, theme: Theme, style: JointStyle
) -> dict[str, Figure]:
    """An example's densities and joint density, from its finished runs, by their region's id."""
    results = [
        snapshot.result for (name, _), snapshot in snapshots.items() if name == example and snapshot.done
    ]
    return {
        f"{example}-density": curves_figure(results, "density", theme),
        f"{example}-joint": joint_figures(results[:1], (0, 1), style, theme)[0],
    }


def _report(runs: RunCache, request: Request) -> Report:
    snapshots = table_one.advance(runs, BACKGROUND_SLICE, request.ticket)
    progress = table_one.progress(snapshots)
    if progress < 1:
        raise PendingError(progress)
    drawn = [_figures(example, snapshots, request.theme, "contour") for example in TABLE_1]
    curves: list[Sequence[object]] = []
    for run, snapshot in snapshots.items():
        curves += [[" ".join(run)], *curve_rows(snapshot.result)]
    return Report(
        noun="paper",
        title="Zhang and Melnik’s examples, run again",
        how="100,000 paths, seed 1",
        inputs=PRESETS[min(TABLE_1)].scenario,
        python=_PYTHON,
        curves=curves,
        tables=[TableData.of(table_one.comparison_table(snapshots))],
        pictures=[Picture(*_PLOTS[name], figure) for figures in drawn for name, figure in figures.items()],
        warnings=_DIFFERENCES,
    )


def _perform(_runs: RunCache, request: Request) -> Reply:
    raise unknown_action(request)


PAPER = Page(
    name="paper",
    path="paper",
    title="Paper",
    layout=_layout,
    lanes={
        "setup": setup_lane(lambda _: Reply(facts={"state": {}}), _perform, []),
        "answer": Lane(answer, ["paper-headline", "table-one"], list(_PLOTS)),
    },
    report=_report,
)
