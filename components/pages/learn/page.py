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
from .scene import Scene, Stage

_STARTS: dict[str, Typed] = {key: knob.start for lesson in LESSONS for key, knob in lesson.knobs.items()}


class State(StateModel):
    """The step, from 1, and every step's knobs as they were typed."""

    step: int = Field(ge=1, le=len(LESSONS))
    knobs: dict[str, Typed] = _STARTS

    @property
    def lesson(self) -> Lesson:
        """The step's."""
        return LESSONS[self.step - 1]

    def scene(self, runs: RunCache, request: Request) -> Scene:
        """The step, drawn."""
        values = {
            key: lone_number(
                self.knobs.get(key, knob.start), knob.parameter, knob.parameter.label.lower(), key
            )
            for key, knob in self.lesson.knobs.items()
        }
        return self.lesson.scene(Stage(runs, values, request.theme))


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
    # An id of its own for each step, or the formulas of the last one would stay.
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
        case "turn", int(by) if "stage" in state.lesson.knobs and (stage := _staged(state, by)):
            return _opened(state.model_dump() | {"knobs": state.knobs | {"stage": stage}})
        case "turn", int(by):
            return _opened(state.model_dump() | {"step": min(max(state.step + by, 1), len(LESSONS))})
    raise unknown_action(request)


def _staged(state: State, by: int) -> int | None:
    """A step that has stages goes through them first."""
    stage, knob = state.knobs.get("stage", 1), state.lesson.knobs["stage"].parameter
    return stage + by if isinstance(stage, int) and knob.minimum <= stage + by <= knob.maximum else None


def answer(runs: RunCache, request: Request) -> Reply:
    """Draw the step."""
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
    """Those of the step's scenario, led by the step's own figure."""
    state = checked(State, request.state)
    scene = state.scene(runs, request)
    found = explore_report(runs, request.model_copy(update={"state": scene.explore.to_dict()}))
    picture = Picture(state.lesson.title, f"{state.lesson.caption} {scene.readout}", scene.figure)
    return replace(found, title=state.lesson.title, pictures=[picture, *found.pictures])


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
