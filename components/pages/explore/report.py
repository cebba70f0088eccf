"""What Explore exports."""

from fptd_core import Result
from fptd_core.presentation.figures import CURVE_KINDS, Theme, curves_figure, joint_figures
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
    """What Explore exports: the main run, and the comparison, paths and sweep if they are switched on."""
    state = State.from_dict(request.state)
    theme = request.theme
    spec = state.main_spec()
    result = runs.finished(spec).result
    pinned_spec = state.pinned_spec()
    pinned = runs.finished(pinned_spec).result if pinned_spec else None
    compared_specs = state.comparison_specs() if state.comparison.on else []
    compared = [runs.finished(other).result for other in compared_specs]
    scenario = state.scenario.model_copy(update={"run": spec.settings})
    python = _PYTHON.format(scenario=rebuilt(scenario), imports=", sweep" if state.sweep.on else "")
    tables = passage_tables(result)
    tables += [quantile_table(other)._replace(title=f"Compared: {how_run(other)}") for other in compared]

    pictures = [_curves_picture(runs, state, [result, *compared], pinned, theme)]
    if state.pair and result.pairs:
        (joint,) = joint_figures([result], state.pair, "contour", theme)
        pictures.append(Picture("Joint density", joint_caption(result, state.pair), joint))
    if state.view.paths:
        pictures.append(Picture("Sample paths", SAMPLES_CAPTION, samples_figure(runs, state, theme)))
    if state.sweep.on:
        swept = runs.finished(state.sweep_spec()).result
        tables.append(sweep_table(swept))
        figures = sweep_figures(swept, state, request)
        pictures += [Picture("Sweep", SWEEP_CAPTIONS[region], figure) for region, figure in figures.items()]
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


def _curves_picture(
    runs: RunCache, state: State, results: list[Result], pinned: Result | None, theme: Theme
) -> Picture:
    """The figure of first-passage curves, with its caption. The first of `results` is the main run's."""
    main = results[0]
    opinion = opinion_on(runs, main, state.pair) if state.view.reference else None
    references = opinion.references.processes if opinion else None
    figure = curves_figure(results, state.view.curve, theme, None, references, pinned)
    curve = CURVE_KINDS[state.view.curve]
    notes = [
        curve.caption(main),
        opinion.text if opinion else "",
        pin_label(state.pin, state.scenario) if state.pin else "",
    ]
    return Picture(f"First-passage time: {curve.label.lower()}", " ".join(notes), figure)
