"""What Explore exports."""

from fptd_core.presentation.figures import CURVE_KINDS, curves_figure, joint_figures
from fptd_core.presentation.tables import (
    TableData,
    curve_rows,
    how_run,
    passage_tables,
    quantile_table,
    sweep_table,
)

from ...export import Picture, Report, rebuilt
from ...protocol import Request
from ...runs import RunCache
from .extras import SAMPLES_CAPTION, SWEEP_CAPTIONS, samples_figure, sweep_figures
from .pin import pin_label
from .second_opinion import opinion_on
from .state import State
from .summaries import joint_caption

_PYTHON = """from fptd_core import Scenario, simulate{imports}

scenario = {scenario}
result = simulate(scenario)
for process in result.processes:
    print(process.name, process.probability.text(percent=True))
for pair in result.pairs:
    print(*pair.names, pair.both.text(percent=True), pair.correlation and pair.correlation.text())
print("at least one", result.any_crosses and result.any_crosses.text(percent=True))
"""


def explore_report(runs: RunCache, request: Request) -> Report:
    """The main run, with whatever else is switched on."""
    state, theme = State.from_dict(request.state), request.theme
    spec, pin = state.main_spec(), state.pinned_spec()
    result, pinned = runs.finished(spec).result, runs.finished(pin).result if pin else None
    compared = (
        [runs.finished(each).result for each in state.comparison_specs()] if state.comparison.on else []
    )
    scenario = state.scenario.model_copy(update={"run": spec.settings})
    python = _PYTHON.format(scenario=rebuilt(scenario), imports=", sweep" if state.sweep.on else "")
    tables = passage_tables(result)
    tables += [quantile_table(other)._replace(title=f"Compared: {how_run(other)}") for other in compared]

    opinion = opinion_on(runs, result, state.pair) if state.view.reference else None
    curve = CURVE_KINDS[state.view.curve]
    references = opinion.references.processes if opinion else None
    figure = curves_figure([result, *compared], state.view.curve, theme, None, references, pinned)
    notes = [
        curve.caption(result),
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
        swept = runs.finished(state.sweep_spec()).result
        tables.append(sweep_table(swept))
        drawn = sweep_figures(swept, state, request)
        pictures += [Picture("Sweep", SWEEP_CAPTIONS[region], drawn[region]) for region in drawn]
        python += f"print(sweep(scenario, {swept.parameter!r}, {list(swept.values)}).to_frame())\n"
    return Report(
        noun="scenario",
        title="First-passage times",
        how=how_run(result),
        inputs=scenario,
        python=python,
        curves=curve_rows(result),
        tables=list(map(TableData.of, tables)),
        pictures=pictures,
        warnings=(*state.method_notes, *result.warnings),
    )
