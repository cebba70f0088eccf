"""The controls of a worst-of note."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from fptd_core.finance.options.note import MOST_ASSETS
from fptd_core.presentation.figures import process_colour

from ...widgets import (
    MATRIX_SHAPES,
    button,
    choice,
    chooser_row,
    grid,
    number,
    process_tag,
    sampling_row,
    seed_row,
    shape_path,
)
from .controls import jump_rows, kind_row

_OF_AN_ASSET = {"spot": "note.spot", "volatility": "option.volatility", "dividend": "option.dividend"}


def note_controls(note: dict[str, Any]) -> list[Component]:
    """Every control, set to the note."""

    def field(key: str, parameter: str = "", **settings: Any) -> Component:
        return number(parameter or f"note.{key}", f"option/{key}", note.get(key), **settings)

    terms = [kind_row(note["kind"]), *map(field, ("maturity", "barrier", "strike", "coupon"))]
    terms += [field("coupon_dates", slider=False), field("autocall", slider=False, placeholder="None")]
    market = [html.H3("Market"), field("rate", "rate"), field("jump_rate", "credit.jump_rate")]
    for key, label in (("correlation", "Correlation as"), ("jump_correlation", "Jump correlation as")):
        if len(note["asset"]) > 1:
            shape = "matrix" if isinstance(note[key], list) else "number"
            meaning = "One value for all pairs, or one for each."
            market.append(
                chooser_row(choice, label, shape_path(key, 0, shape), shape, MATRIX_SHAPES, meaning)
            )
            market.append(grid(key, f"option/{key}", "correlation") if shape == "matrix" else field(key, key))
    more = [
        button("Add an asset", "add", "Add a copy of the last.", disabled=len(note["asset"]) == MOST_ASSETS)
    ]
    sampling = [
        number("sampling.paths", "option/run/paths", note["run"]["paths"]),
        seed_row("option/run/seed", note["run"]["seed"]),
        sampling_row("option/run/sampling", note["run"]["sampling"]),
    ]
    assets = [
        _asset(asset, index, alone=len(note["asset"]) == 1) for index, asset in enumerate(note["asset"])
    ]
    return [html.Div(group, className="group") for group in (terms, market, *assets, more, sampling)]


def _asset(asset: dict[str, Any], index: int, *, alone: bool) -> list[Component]:
    name, path = asset["name"], f"option/asset/{index}"
    keys = _OF_AN_ASSET | ({"own_jump_rate": "own_jump_rate"} if "jump" in asset else {})
    rows = [
        number(parameter, f"{path}/{key}", asset[key], owner=name, colour=process_colour(index))
        for key, parameter in keys.items()
    ]
    folding = html.Details(
        [html.Summary(process_tag(name, index)), *rows, *jump_rows(asset.get("jump"), path, index, name)],
        open=True,
    )
    removal: dict[str, Any] = {"className": "button quiet remove", "aria-label": f"Remove {name}"}
    return (
        [folding]
        if alone
        else [folding, button("Remove", "remove", "Take this asset out.", index, **removal)]
    )
