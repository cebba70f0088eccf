"""Learn: the method in five steps, each with a live figure."""

from dataclasses import replace
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component
from pydantic import Field

from fptd_core.model import lone_number

from ...export import Picture, Report
from ...protocol import (
    Lane,
    Page,
    Reply,
    Request,
    StateModel,
    Typed,
    checked,
    setup_lane,
    to_fragment,
    unknown_action,
)
from ...runs import RunCache
from ...widgets import button, frame, number, plot_card
from ..explore import explore_report
from .lessons import LESSONS, Lesson
from .scene import Scene, SceneInputs

_STARTS: dict[str, Typed] = {key: knob.start for lesson in LESSONS for key, knob in lesson.knobs.items()}


class State(StateModel):
    """The Learn page's state: the current step, counted from 1, and all steps' slider values as typed."""

    step: int = Field(ge=1, le=len(LESSONS))
    knobs: dict[str, Typed] = _STARTS

    @property
    def lesson(self) -> Lesson:
        """The lesson of the current step."""
        return LESSONS[self.step - 1]

    def scene(self, runs: RunCache, request: Request) -> Scene:
        """Validate the current lesson's slider values, and draw its scene."""
        values = {}
        for key, knob in self.lesson.knobs.items():
            typed = self.knobs.get(key, knob.start)
            values[key] = lone_number(typed, knob.parameter, knob.parameter.label.lower(), key)
        return self.lesson.scene(SceneInputs(runs, values, request.theme))


def _layout() -> list[Component]:
    numbered = [
        button(str(step), "step", lesson.title, step, **{"aria-label": f"Step {step}: {lesson.title}"})
        for step, lesson in enumerate(LESSONS, 1)
    ]
    steps = [
        button("Back", "turn", "The step before; also Page Up.", -1),
        *numbered,
        button("Next", "turn", "The next step; also Page Down.", 1),
    ]
    to_explore = html.Div(id="lesson-link", className="group")
    controls = [html.Div(steps, className="group steps"), html.Div(id="lesson-words"), to_explore]
    readout = html.P(id="readout", role="status", className="dims")
    return frame(controls, [plot_card("scene", "Live from the engine", above=readout)])


def _opened(data: Any) -> Reply:
    state = State(step=1) if data is None else checked(State, data)
    lesson = state.lesson
    # Each step's text has an id of its own. Otherwise the previous step's formulas would stay on screen.
    formulas = dcc.Markdown(lesson.text, mathjax=True, id=f"lesson-{state.step}")
    words = [html.H2(f"{state.step}. {lesson.title}"), formulas]
    knobs = [
        number(knob.parameter, f"knobs/{key}", state.knobs.get(key, knob.start))
        for key, knob in lesson.knobs.items()
    ]
    regions = {"lesson-words": [html.Div(words, className="group words"), html.Div(knobs, className="group")]}
    return Reply(regions, {"state": state.model_dump()})


def _perform(_runs: RunCache, request: Request) -> Reply:
    state = checked(State, request.state)
    match request.action, request.argument:
        case "step", int(step):
            return _opened(state.model_dump() | {"step": step})
        case "turn", int(by):
            return _opened(state.model_dump() | _turned(state, by))
    raise unknown_action(request)


def _turned(state: State, by: int) -> dict[str, Any]:
    """The change to the state from Next (1) or Back (-1): another stage if there is one, or another step."""
    if "stage" in state.lesson.knobs:
        stage = state.knobs.get("stage", 1)
        parameter = state.lesson.knobs["stage"].parameter
        if isinstance(stage, int) and parameter.minimum <= stage + by <= parameter.maximum:
            return {"knobs": state.knobs | {"stage": stage + by}}
    return {"step": min(max(state.step + by, 1), len(LESSONS))}


def answer(runs: RunCache, request: Request) -> Reply:
    """Draw the current lesson's scene, with a link that opens its scenario in Explore."""
    state = checked(State, request.state)
    scene = state.scene(runs, request)
    address = f"{runs.settings.url_prefix}/#{to_fragment(scene.explore.to_dict())}"
    link = html.A(
        "Open this scenario in Explore", href=address, className="button", title="Go on with every slider."
    )
    regions = {
        "scene": scene.figure,
        "readout": scene.readout,
        "scene-caption": state.lesson.caption,
        "lesson-link": link,
    }
    return Reply(regions, {"progress": 1, "link": to_fragment(state.model_dump())})


def _report(runs: RunCache, request: Request) -> Report:
    """Explore's report on the lesson's scenario, with the lesson's own figure first."""
    state = checked(State, request.state)
    scene = state.scene(runs, request)
    report = explore_report(runs, request.model_copy(update={"state": scene.explore.to_dict()}))
    picture = Picture(state.lesson.title, f"{state.lesson.caption} {scene.readout}", scene.figure)
    return replace(report, title=state.lesson.title, pictures=[picture, *report.pictures])


LEARN = Page(
    name="learn",
    path="learn",
    title="Learn",
    layout=_layout,
    lanes={
        "setup": setup_lane(_opened, _perform, ["lesson-words"]),
        "answer": Lane(answer, ["readout", "scene-caption", "lesson-link"], ["scene"]),
    },
    report=_report,
)
