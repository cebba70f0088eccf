"""Controls that edit the page's state. Each is addressed by a path into it, such as "scenario/horizon".

`assets/shared/controls.mjs` is their other half.
"""

import json
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from fptd_core.model.parameters import PARAMETERS, Parameter

_LOG_STEP = 0.05  # in decades: a count, such as of paths, gets a logarithmic slider


def number(
    key: str,
    path: str,
    value: float | str | None,
    *,
    owner: str = "",
    mirrored: bool = False,
    colour: str | None = None,
    slider: bool = True,
    placeholder: str | None = None,
) -> Component:
    """A row with a parameter's label, its slider, a box for an exact value, and room for an error."""
    parameter = PARAMETERS[key]
    title = parameter.label[0].upper() + parameter.label[1:]
    name = f"{owner} {parameter.label.lower()}" if owner else title
    whole = parameter.integer
    box = _box({"box": path, "whole": whole}, box_text(value, whole=whole), name, placeholder, "box")
    return html.Div(
        [
            html.Span(
                [title, " ", _symbol(parameter.symbol)],
                className="label",
                title=parameter.help,
            ),
            _slider(
                replace(parameter, slider=_mirror(parameter)) if mirrored else parameter,
                path,
                value,
                name,
                colour,
            )
            if slider
            else html.Span(),
            box,
            html.P(id={"error": path}, className="field-error", role="alert"),
        ],
        className="field",
    )


def array(key: str, path: str, value: Any, *, owner: str = "", placeholder: str | None = None) -> Component:
    """A row with a wide box for a list or a matrix, written as in a scenario file."""
    parameter = PARAMETERS[key]
    text = "" if value is None else re.sub(r"\.0\b", "", json.dumps(value))
    name = f"{owner} {parameter.label}".strip()
    box = _box({"box": path, "whole": False}, text, name, placeholder, "box array")
    label = html.Span(
        [parameter.label, " ", _symbol(parameter.symbol)], className="label", title=parameter.help
    )
    error = html.P(id={"error": path}, className="field-error", role="alert")
    return html.Div([label, box, error], className="field wide")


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


def labelled(label: str, control: Component) -> Component:
    """A row with a label and a control that takes the rest."""
    return html.Div([html.Span(label, className="label"), control], className="field wide")


def _mirror(parameter: Parameter) -> tuple[float, float, float]:
    low, high, step = parameter.slider
    return -high, -low, step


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


def _slider(
    parameter: Parameter, path: str, value: float | str | None, name: str, colour: str | None
) -> Component:
    low, high, step = parameter.slider
    position = value if isinstance(value, int | float) else low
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
    data = [{"value": option, "label": label} for option, label in options.items()]
    control: Component = dmc.SegmentedControl(
        id={"choice": path}, value=value, data=data, size="xs", transitionDuration=0, **{"aria-label": name}
    )
    return control


def menu(path: str, value: str, options: Mapping[str, str], name: str) -> Component:
    """Many options in a list that drops down."""
    data = [{"value": option, "label": label} for option, label in options.items()]
    control: Component = dmc.Select(
        id={"choice": path},
        value=value,
        data=data,
        size="xs",
        allowDeselect=False,
        **{"aria-label": name},
    )
    return control


def chips(path: str, chosen: Sequence[str], options: Mapping[str, str], name: str) -> Component:
    """A few options, of which any number may be on."""
    each = [dmc.Chip(label, value=option, size="xs") for option, label in options.items()]
    group = dmc.ChipGroup(each, id={"choice": path}, value=list(chosen), multiple=True)
    described: dict[str, Any] = {"role": "group", "aria-label": name}
    return html.Div(group, className="chips", **described)


def switch(path: str, checked: bool, label: str) -> Component:
    """On or off."""
    control: Component = dmc.Switch(id={"switch": path}, checked=checked, label=label, size="sm")
    return control


def button(label: str, action: str, argument: str | int = "", **properties: Any) -> Component:
    """A button that calls one of the page's client-side actions."""
    properties = {"className": "button", "data-action": action, "data-argument": str(argument), **properties}
    return html.Button(label, **properties)
