"""What Explore gives to take away."""

from fptd_core import Result
from fptd_core.estimation.listing import Entry, Listing, curve_rows
from fptd_core.model.methods import METHODS

from ..figures.curves import CURVES, curves_figure
from ..figures.joint import joint_figures
from ..messages import Request
from ..runs import Runs
from ..tables import Tabulated
from ..takeaway.findings import Findings, Picture, rebuilt
from .extras import SAMPLES_CAPTION, SWEEP_CAPTIONS, samples_figure, sweep_figures
from .opinions import opinion_on
from .pin import pin_label
from .state import State
from .summaries import joint_caption, quantile_listing

_PYTHON = """from fptd_core import Scenario, simulate{imports}

scenario = {scenario}
result = simulate(scenario)
for process in result.processes:
    print(process.name, process.probability.text(percent=True))
for pair in result.pairs:
    print(*pair.names, pair.both.text(percent=True), pair.correlation and pair.correlation.text())
"""


def findings(runs: Runs, request: Request) -> Findings:
    """The main run, with whatever else is switched on."""
    state, theme = State.from_dict(request.state), request.theme
    order, pin = state.main_order(), state.pinned_order()
    result, pinned = runs.finished(order).result, runs.finished(pin).result if pin else None
    compared = (
        [runs.finished(each).result for each in state.comparison_orders()] if state.comparison.on else []
    )
    scenario = state.scenario.model_copy(update={"run": order.settings})
    python = _PYTHON.format(scenario=rebuilt(scenario), imports=", sweep" if state.sweep.on else "")
    tables = [quantile_listing(result), *([_pair_listing(result)] if result.pairs else [])]
    tables += [quantile_listing(other)._replace(title=f"Compared: {_how(other)}") for other in compared]

    opinion, curve = (
        opinion_on(runs, result, state.pair) if state.view.reference else None,
        CURVES[state.view.curve],
    )
    references = opinion.references.processes if opinion else None
    figure = curves_figure([result, *compared], state.view.curve, theme, None, references, pinned)
    notes = [
        curve.caption,
        opinion.text if opinion else "",
        pin_label(pin.scenario, state.scenario) if pin else "",
    ]
    pictures = [Picture(f"First-passage time: {curve.label.lower()}", " ".join(notes), figure)]
    if state.pair and result.pairs:
        (joint,) = joint_figures([result], state.pair, "contour", theme)
        pictures.append(Picture("Joint density", joint_caption(result, state.pair), joint))
    if state.view.paths:
        pictures.append(Picture("Sample paths", SAMPLES_CAPTION, samples_figure(runs, state, theme)))
    if state.sweep.on:
        swept = runs.finished(state.sweep_order()).result
        tables.append(swept.listing())
        drawn = sweep_figures(swept, state, request)
        pictures += [Picture("Sweep", SWEEP_CAPTIONS[region], drawn[region]) for region in drawn]
        python += f"print(sweep(scenario, {swept.parameter!r}, {list(swept.values)}).to_frame())\n"
    return Findings(
        noun="scenario",
        title="First-passage times",
        how=_how(result),
        inputs=scenario,
        python=python,
        curves=curve_rows(result),
        tables=list(map(Tabulated.of, tables)),
        pictures=pictures,
        warnings=(*state.method_notes, *result.warnings),
    )


def _how(result: Result) -> str:
    return f"{METHODS[result.method].label}, {result.paths:,} paths, seed {result.seed}"


def _pair_listing(result: Result) -> Listing:
    rows = [
        (" & ".join(pair.names), Entry(pair.both, True), Entry(pair.together, True), Entry(pair.correlation))
        for pair in result.pairs
    ]
    return Listing("Pairs", ["Pair", "Both cross", "At the same instant", "Default correlation"], rows)
