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

_ASSET_PARAMETERS = {"spot": "note.spot", "volatility": "option.volatility", "dividend": "option.dividend"}


def note_controls(note: dict[str, Any]) -> list[Component]:
    """Every control of a note, set to the values in its data."""

    def field(key: str, parameter: str = "", **settings: Any) -> Component:
        return number(parameter or f"note.{key}", f"option/{key}", note.get(key), **settings)

    terms = [kind_row(note["kind"]), *map(field, ("maturity", "barrier", "strike", "coupon"))]
    terms += [field("coupon_dates", slider=False), field("autocall", slider=False, placeholder="None")]
    market = [html.H3("Market"), field("rate", "rate"), field("jump_rate", "credit.jump_rate")]
    count = len(note["asset"])
    if count > 1:
        for key, label in (("correlation", "Correlation as"), ("jump_correlation", "Jump correlation as")):
            shape = "matrix" if isinstance(note[key], list) else "number"
            meaning = "One value for all pairs, or one for each."
            market.append(
                chooser_row(choice, label, shape_path(key, 0, shape), shape, MATRIX_SHAPES, meaning)
            )
            market.append(grid(key, f"option/{key}", "correlation") if shape == "matrix" else field(key, key))
    adding = [button("Add an asset", "add", "Add a copy of the last.", disabled=count == MOST_ASSETS)]
    sampling = [
        number("sampling.paths", "option/run/paths", note["run"]["paths"]),
        seed_row("option/run/seed", note["run"]["seed"]),
        sampling_row("option/run/sampling", note["run"]["sampling"]),
    ]
    assets = [_asset(asset, index, removable=count > 1) for index, asset in enumerate(note["asset"])]
    return [html.Div(group, className="group") for group in (terms, market, *assets, adding, sampling)]


def _asset(asset: dict[str, Any], index: int, *, removable: bool) -> list[Component]:
    """The controls of one of the note's assets."""
    name = asset["name"]
    path = f"option/asset/{index}"
    parameters = dict(_ASSET_PARAMETERS)
    if "jump" in asset:
        parameters["own_jump_rate"] = "own_jump_rate"
    rows = [
        number(parameter, f"{path}/{key}", asset[key], owner=name, colour=process_colour(index))
        for key, parameter in parameters.items()
    ]
    rows += jump_rows(asset.get("jump"), path, index, name)
    folding = html.Details([html.Summary(process_tag(name, index)), *rows], open=True)
    if not removable:
        return [folding]
    removal: dict[str, Any] = {"className": "button quiet remove", "aria-label": f"Remove {name}"}
    return [folding, button("Remove", "remove", "Take this asset out.", index, **removal)]
