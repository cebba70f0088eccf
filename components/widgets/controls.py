"""Controls that edit the page's state. Each is addressed by a path into it, such as "scenario/horizon".

`assets/shared/controls.mjs` handles their events in the browser. An argument called `meaning` is a control's
help text, and one called `name` is what a screen reader calls it.
"""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any, Literal

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from fptd_core.model import JUMP_LAWS, PARAMETERS, Parameter, Slider
from fptd_core.presentation.figures import round_top

JUMP_SHAPES = {"none": "No jumps"} | {law: law.capitalize() for law in JUMP_LAWS}
MATRIX_SHAPES = {"number": "One number", "matrix": "Matrix"}

GridForm = Literal["list", "points", "correlation", "matrix", "vector", "covariances"]
Chooser = Callable[[str, str, Mapping[str, str], str], Component]

_BOX_WIDTH = 9  # characters
_LOG_STEP = 0.05  # in decades: a count, such as of paths, gets a logarithmic slider


def number(
    key: str | Parameter,
    path: str,
    value: float | str | None,
    *,
    owner: str = "",
    span: Slider | None = None,
    colour: str | None = None,
    slider: bool = True,
    placeholder: str | None = None,
    in_percent: bool = False,
    share_of: str = "",
) -> Component:
    """A row with a parameter's label, its slider, a box for an exact value, and room for an error.

    `owner` names the process or asset that the value belongs to. `span` replaces the range and step of the
    parameter's usual slider. A typed "3%" means 0.03, except that it means 3 if `in_percent`, and 3% of the
    number at the path `share_of` if that is given.
    """
    parameter = PARAMETERS[key] if isinstance(key, str) else key
    parameter = replace(parameter, slider=span or parameter.slider)
    name = f"{owner} {parameter.label.lower()}" if owner else parameter.label
    whole = parameter.integer
    style = "box percent" if in_percent else "box"
    box = _box({"box": path, "whole": whole}, _short_box_text(value, whole), name, placeholder, style)
    if share_of:
        marked: dict[str, Any] = {"data-share-of": share_of}
        box = html.Div(box, **marked)
    slider_or_gap = _slider(parameter, path, value, name, colour) if slider else html.Span()
    return _field(parameter, path, [slider_or_gap, box], "field")


def seed_row(path: str, value: float | str) -> Component:
    """A row with the seed's box, and a button that puts a fresh seed in it."""
    parameter = PARAMETERS["run.seed"]
    fresh = button("New seed", "seed", "Draw a fresh seed, for other random numbers.", path)
    box = _box({"box": path, "whole": True}, box_text(value, whole=True), parameter.label, None, "box")
    return _field(parameter, path, [fresh, box], "field")


def sampling_row(path: str, value: str) -> Component:
    """A row that chooses between Sobol points and independent paths."""
    meaning = (
        "Sobol points spread the paths evenly, for less error. Methods with time steps are always plain."
    )
    return chooser_row(choice, "Sampling", path, value, {"sobol": "Sobol", "plain": "Plain"}, meaning)


def grid(key: str, path: str, form: GridForm, *, owner: str = "", size: int = 0) -> Component:
    """A row for a list or a matrix, whose cells `assets/shared/grids.mjs` draws from the state.

    If the state may lack the array, `size` gives the length of each of its axes.
    """
    parameter = PARAMETERS[key]
    described: dict[str, Any] = {
        "role": "group",
        "aria-label": f"{owner} {parameter.label}".strip(),
        "data-grid": json.dumps({"path": path, "form": form, "size": size}),
    }
    return _field(parameter, path, [html.Div(className="cells", **described)], "field stacked")


def _field(parameter: Parameter, path: str, controls: list[Component], style: str) -> Component:
    """A row with a parameter's label, the given controls, and room for an error about the value at `path`."""
    label = html.Span([parameter.label, " ", _symbol(parameter.symbol)], className="label")
    error = html.P(id={"error": path}, className="field-error", role="alert")
    limits: dict[str, Any] = {
        "data-ranges": json.dumps([parameter.minimum, parameter.maximum, *parameter.slider])
    }
    return html.Div([label, *controls, error], className=style, title=parameter.help, **limits)


def _box(address: dict[str, Any], text: str, name: str, placeholder: str | None, style: str) -> Component:
    box: Component = dmc.TextInput(
        id=address,
        value=text,
        placeholder=placeholder,
        debounce=True,
        size="xs",
        autoComplete="off",
        spellCheck=False,
        className=style,
        **{"aria-label": f"{name}, exact value"},
    )
    return box


def labelled(label: str, control: Component, meaning: str) -> Component:
    """A row with a label, and a control that fills the rest of its width."""
    return html.Div([html.Span(label, className="label"), control], className="field wide", title=meaning)


def explained(control: Component, meaning: str) -> Component:
    """A control that needs no label, with its sentence of help."""
    return html.Div(control, className="explained", title=meaning)


def remark(text: str) -> Component:
    """A sentence of fixed text among the controls."""
    return html.P(text, className="fixed")


def shape_path(part: str, index: int, shape: str) -> str:
    """The path for a control that changes the form of part of the model, such as a process's jump law.

    It points to no value in the state. When the visitor chooses, the script sends a "shape" action with the
    part, the index and the new choice, and the server replies with new controls. `shape` is the current form.
    """
    return f"shape/{part}/{index}/{shape}"


def _symbol(symbol: str) -> Component:
    # Unicode has no subscript J, which marks a jump's parameters.
    return html.I([symbol[:-1], html.Sub("J")] if symbol.endswith("J") else symbol)


def box_text(value: float | str | None, *, whole: bool = False) -> str:
    """A value as the text of an input box, with all of its digits."""
    if value is None or isinstance(value, str):
        return value or ""
    if whole:
        return f"{value:,}"
    plain = f"{Decimal(repr(value)):f}" if 1e-6 <= abs(value) < 1e15 else repr(value)
    return plain.removesuffix(".0")


def _short_box_text(value: float | str | None, whole: bool) -> str:
    """A value's text, rounded to fit its box. The state keeps every digit until the box is typed over."""
    text = box_text(value, whole=whole)
    if whole or not isinstance(value, float):
        return text
    candidates = [text, *(f"{value:.{digits}g}" for digits in range(8, 1, -1))]
    return next(candidate for candidate in candidates if len(candidate) <= _BOX_WIDTH)


def _slider_range(parameter: Parameter, value: float) -> Slider:
    """The ends and step of the parameter's usual slider, made longer or finer if the value calls for it."""
    low, high, step = parameter.slider
    if parameter.integer or not parameter.minimum <= value <= parameter.maximum:
        return low, high, step
    if not low <= value <= high:
        reach = round_top(2 * abs(value))
        if value <= low:
            low = max(-reach if value < 0 else 0.0, parameter.minimum)
        if value >= high:
            high = min(reach if value > 0 else 0.0, parameter.maximum)
        step = 10 ** math.floor(math.log10((high - low) / 100))
        low = step * math.ceil(low / step)
    if 0 < abs(value) < 5 * step and not math.isclose(value / step, round(value / step)):
        step /= 10  # a small value between two steps would look like a different one
    return low, high, step


def _slider(
    parameter: Parameter, path: str, value: float | str | None, name: str, colour: str | None
) -> Component:
    position = value if isinstance(value, int | float) else parameter.slider[0]
    low, high, step = _slider_range(parameter, position)
    if parameter.integer:
        low, high = math.log10(low), math.log10(high)
        step = _LOG_STEP
        position = math.log10(max(position, 1))
    slider: Component = dmc.Slider(
        id={"slider": path, "whole": parameter.integer},
        value=position,
        min=low,
        max=high,
        step=step,
        updatemode="drag",
        label=None,
        thumbLabel=name,
        color=colour,
        size="sm",
        thumbSize=15,
    )
    return slider


def choice(path: str, value: str, options: Mapping[str, str], name: str) -> Component:
    """A control that picks one of a few options, shown side by side."""
    control: Component = dmc.SegmentedControl(
        id={"choice": path},
        value=value,
        data=_entries(options),
        size="xs",
        transitionDuration=0,
        **_naming(path, name),
    )
    return control


def menu(path: str, value: str, options: Mapping[str, str], name: str) -> Component:
    """A control that picks one of many options, from a list that drops down."""
    control: Component = dmc.Select(
        id={"choice": path},
        value=value or None,
        placeholder="Choose",
        data=_entries(options),
        size="xs",
        allowDeselect=False,
        **_naming(path, name),
    )
    return control


def field_menu(parameter: Parameter, path: str, value: str, options: Mapping[str, str]) -> Component:
    """A `menu` in a row that has room for an error."""
    return _field(parameter, path, [menu(path, value, options, parameter.label)], "field wide")


def chooser_row(
    control: Chooser, label: str, path: str, value: str, options: Mapping[str, str], meaning: str
) -> Component:
    """A row with a label, and a `choice` or a `menu`."""
    return labelled(label, control(path, value, options, label), meaning)


def several(path: str, chosen: Sequence[str], options: Mapping[str, str], name: str) -> Component:
    """A control that picks any number of many options, from a list that can be searched."""
    control: Component = dmc.MultiSelect(
        id={"choice": path},
        value=list(chosen),
        data=_entries(options),
        size="xs",
        searchable=True,
        **_naming(path, name),
    )
    return control


def _naming(path: str, name: str) -> dict[str, Any]:
    return {"aria-label": name, "data-choice": path}


def _entries(options: Mapping[str, str]) -> list[dict[str, str]]:
    return [{"value": option, "label": label} for option, label in options.items()]


def chips(path: str, chosen: Sequence[str], options: Mapping[str, str], name: str) -> Component:
    """A control that picks any number of a few options, shown side by side."""
    toggles = [dmc.Chip(label, value=option, size="xs") for option, label in options.items()]
    group = dmc.ChipGroup(toggles, id={"choice": path}, value=list(chosen), multiple=True)
    return html.Div(group, className="chips", role="group", **_naming(path, name))


def switch(path: str, checked: bool, label: str, meaning: str) -> Component:
    """A switch for a value that is true or false."""
    control = dmc.Switch(id={"switch": path}, checked=checked, label=label, size="sm", **_naming(path, label))
    return explained(control, meaning)


def button(label: str, action: str, meaning: str, argument: str | int = "", **properties: Any) -> Component:
    """A button that calls one of the page's client-side actions."""
    properties = {"className": "button", "data-action": action, "data-argument": str(argument), **properties}
    return html.Button(label, title=meaning, **properties)
