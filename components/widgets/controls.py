"""Controls that edit the page's state. Each is addressed by a path into it, such as "scenario/horizon".

`assets/shared/controls.mjs` is their other half.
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

    `span` takes the place of the parameter's usual slider. A typed 3% is 0.03, unless `in_percent`,
    or unless it is a share of the number at the path `share_of`.
    """
    parameter = PARAMETERS[key] if isinstance(key, str) else key
    parameter = replace(parameter, slider=span or parameter.slider)
    name = f"{owner} {parameter.label.lower()}" if owner else parameter.label
    whole = parameter.integer
    shared: dict[str, Any] = {"data-share-of": share_of}
    style = "box percent" if in_percent else "box"
    box = _box({"box": path, "whole": whole}, _fitting(value, whole), name, placeholder, style)
    box = html.Div(box, **shared) if share_of else box
    moved = _slider(parameter, path, value, name, colour) if slider else html.Span()
    return _field(parameter, path, [moved, box], "field")


def seed_row(path: str, value: float | str) -> Component:
    """The seed's box, and a button that puts a fresh seed in it."""
    parameter = PARAMETERS["run.seed"]
    fresh = button("New seed", "seed", "Draw a fresh seed, for other random numbers.", path)
    box = _box({"box": path, "whole": True}, box_text(value, whole=True), parameter.label, None, "box")
    return _field(parameter, path, [fresh, box], "field")


def sampling_row(path: str, value: str) -> Component:
    """Sobol points, or independent paths."""
    meaning = (
        "Sobol points spread the paths evenly, for less error. Methods with time steps are always plain."
    )
    return chooser_row(choice, "Sampling", path, value, {"sobol": "Sobol", "plain": "Plain"}, meaning)


def grid(key: str, path: str, form: GridForm, *, owner: str = "", size: int = 0) -> Component:
    """A list or a matrix, whose cells `assets/shared/grids.mjs` draws from the state.

    `size` is the length of each axis of one that may be absent.
    """
    parameter = PARAMETERS[key]
    described: dict[str, Any] = {
        "role": "group",
        "aria-label": f"{owner} {parameter.label}".strip(),
        "data-grid": json.dumps({"path": path, "form": form, "size": size}),
    }
    return _field(parameter, path, [html.Div(className="cells", **described)], "field stacked")


def _field(parameter: Parameter, path: str, controls: list[Component], style: str) -> Component:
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
    """A row with a label and a control that takes the rest."""
    return html.Div([html.Span(label, className="label"), control], className="field wide", title=meaning)


def explained(control: Component, meaning: str) -> Component:
    """A control that needs no label, with its sentence of help."""
    return html.Div(control, className="explained", title=meaning)


def remark(text: str) -> Component:
    """A sentence among the controls."""
    return html.P(text, className="fixed")


def shape_path(part: str, index: int, shape: str) -> str:
    """Not a place in the state: the script asks the server for the shape chosen in place of this one."""
    return f"shape/{part}/{index}/{shape}"


def _symbol(symbol: str) -> Component:
    # Unicode has no subscript J, which marks a jump's parameters.
    return html.I([symbol[:-1], html.Sub("J")] if symbol.endswith("J") else symbol)


def box_text(value: float | str | None, *, whole: bool = False) -> str:
    """A value with all of its digits."""
    if value is None or isinstance(value, str):
        return value or ""
    if whole:
        return f"{value:,}"
    plain = f"{Decimal(repr(value)):f}" if 1e-6 <= abs(value) < 1e15 else repr(value)
    return plain.removesuffix(".0")


def _fitting(value: float | str | None, whole: bool) -> str:
    """The box shows fewer digits of a long number, which stays as it is until it is typed over."""
    text = box_text(value, whole=whole)
    if whole or not isinstance(value, float):
        return text
    return next(
        short for short in (text, *(f"{value:.{n}g}" for n in range(8, 1, -1))) if len(short) <= _BOX_WIDTH
    )


def _holding(parameter: Parameter, value: float) -> Slider:
    """The usual slider, made longer or finer if the value calls for it."""
    low, high, step = parameter.slider
    if parameter.integer or not parameter.minimum <= value <= parameter.maximum:
        return low, high, step
    if not low <= value <= high:
        reach = round_top(2 * abs(value))
        low = low if value > low else max(-reach if value < 0 else 0.0, parameter.minimum)
        high = high if value < high else min(reach if value > 0 else 0.0, parameter.maximum)
        step = 10 ** math.floor(math.log10((high - low) / 100))
        low = step * math.ceil(low / step)
    too_coarse = 0 < abs(value) < 5 * step and not math.isclose(value / step, round(value / step))
    return low, high, step / 10 if too_coarse else step


def _slider(
    parameter: Parameter, path: str, value: float | str | None, name: str, colour: str | None
) -> Component:
    position = value if isinstance(value, int | float) else parameter.slider[0]
    low, high, step = _holding(parameter, position)
    if parameter.integer:
        low, high, step, position = math.log10(low), math.log10(high), _LOG_STEP, math.log10(max(position, 1))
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
    """A few options side by side."""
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
    """Many options in a list that drops down."""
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
    """A `choice` or a `menu` with its label."""
    return labelled(label, control(path, value, options, label), meaning)


def several(path: str, chosen: Sequence[str], options: Mapping[str, str], name: str) -> Component:
    """Many options, of which any number may be on."""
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
    """A few options, of which any number may be on."""
    each = [dmc.Chip(label, value=option, size="xs") for option, label in options.items()]
    group = dmc.ChipGroup(each, id={"choice": path}, value=list(chosen), multiple=True)
    return html.Div(group, className="chips", role="group", **_naming(path, name))


def switch(path: str, checked: bool, label: str, meaning: str) -> Component:
    """On or off."""
    control = dmc.Switch(id={"switch": path}, checked=checked, label=label, size="sm", **_naming(path, label))
    return explained(control, meaning)


def button(label: str, action: str, meaning: str, argument: str | int = "", **properties: Any) -> Component:
    """A button that calls one of the page's client-side actions."""
    properties = {"className": "button", "data-action": action, "data-argument": str(argument), **properties}
    return html.Button(label, title=meaning, **properties)
