"""Whole inputs for every product, drawn from a seed.

The fields come from each document's schema and their ranges from `PARAMETERS`, so a new number, choice or
table is drawn with no change here. Only the rules that tie several fields together are written out.
"""

import math
from functools import cache

import numpy as np

from fptd_core import InputError, Note, Option, Portfolio, Scenario
from fptd_core.finance.credit.calibration import Market
from fptd_core.model import LARGEST, PARAMETERS, SMALLEST, addresses

SPECKS = (1e-300, 1e-30, 1e-12, 1e-7, 1e-3)
TENORS = ("1D", "1W", "1M", "6M", "1Y", "2Y", "3Y", "5Y", "10Y", "30Y", "100Y")


@cache
def schema_of(document):
    return document.model_json_schema()


def parameter_of(schema):
    """The parameter that a part of a schema was made from."""
    return next(
        parameter
        for parameter in PARAMETERS.values()
        if parameter.help == schema["description"]
        and parameter.minimum == schema.get("minimum", parameter.minimum)
    )


class Draw:
    """The source of one input. Most of its numbers are usual ones, so that the extreme ones get to matter."""

    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.extreme_share = self.pick(0.08, 0.15, 0.3)
        self.size = self.pick(1, 1, 2, 2, 3)  # how many processes, firms or assets there are

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def chance(self, share):
        return bool(self.random.random() < share)

    def number(self, parameter):
        """A value from the slider's range; or else an end of the whole range, 0, a speck, or any size."""
        low, high = parameter.minimum, parameter.maximum
        value = self.random.uniform(*parameter.slider[:2])
        if self.chance(self.extreme_share):
            sign = self.pick(-1, 1) if low < 0 else 1
            any_size = 10 ** self.random.uniform(-6, math.log10(high))
            value = self.pick(low, high, 0, 0, sign * self.pick(*SPECKS), sign * any_size)
        value = min(max(value, low), high)
        return int(value) if parameter.integer else float(value)

    def numbers(self, parameter, *shape):
        return np.reshape([self.number(parameter) for _ in range(math.prod(shape))], shape)

    def near(self, value):
        """A price itself, or one that is a speck away."""
        return min(max(value * (1 + self.pick(-1, 0, 1) * self.pick(*SPECKS)), SMALLEST), LARGEST)

    def document(self, document):
        """A value for each required field of a document, and for about half of the others."""
        self._definitions = schema_of(document)["$defs"]
        data = self._table(schema_of(document))
        data["run"] = self._value("run", schema_of(document)["properties"]["run"])
        # Paths only cost time, and their largest number serves to meet the guard.
        least, most = PARAMETERS["run.paths" if document is Scenario else "sampling.paths"].minimum, 10**12
        data["run"]["paths"] = most if self.chance(0.02) else max(self.pick(1, 2, 300, 300, 2000), least)
        for key in ("process", "firm", "asset"):
            for index, entry in enumerate(data.get(key, ())):
                entry["name"] = "ABC"[index]
        return data

    def _table(self, schema):
        required = schema.get("required", ())
        return {
            key: self._value(key, field)
            for key, field in schema["properties"].items()
            if key not in ("version", "name") and (key in required or "const" in field or self.chance(0.6))
        }

    def _value(self, key, schema):
        if "$ref" in schema:
            return self._table(self._definitions[schema["$ref"].rpartition("/")[2]])
        if "anyOf" in schema:
            if key.endswith("correlation"):
                return self._correlation()
            return self._value(
                key, self.pick(*(form for form in schema["anyOf"] if form.get("type") != "null"))
            )
        if "enum" in schema or "const" in schema:
            return self.pick(*schema.get("enum") or [schema["const"]])
        if schema["type"] == "boolean":
            return self.chance(0.15)
        if schema["type"] == "array":
            return self._list(key, schema)
        return self.number(parameter_of(schema))

    def _list(self, key, schema):
        if "$ref" in schema["items"]:
            return [self._value(key, schema["items"]) for _ in range(self.size)]
        if key == "quotes":
            return self.quotes()
        if key == "loadings":
            return {self.pick("Energy", "Banks"): self.number(PARAMETERS["firm.loadings"])}
        parameter = parameter_of(schema)
        if key in ("points", "barrier"):
            return self._points(parameter)
        if key == "tranches":
            return np.unique([*self.numbers(parameter, 3), self.pick(0, 1)]).tolist()
        depth = str(schema).count("'array'")
        length = 3 if key in ("values", "weights") else self.size
        array = self.numbers(parameter, *[length] * depth)
        return (np.minimum(array, array.swapaxes(0, 1)) if key == "covariance" else array).tolist()

    def _correlation(self):
        if self.chance(0.7):
            least = -1 / max(self.size - 1, 1)
            return self.pick(least, 1, 1 - 1e-12, 0, *self.random.uniform(least, 1, 3).tolist())
        directions = self.random.normal(size=(self.size, self.pick(1, 2, 3)))  # too few make it singular
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        return (directions @ directions.T).tolist()

    def _points(self, parameter):
        times = np.unique([0, *np.abs(self.numbers(parameter, self.pick(0, 1, 2, 4)))])
        if self.chance(self.extreme_share):  # a step, as sharp as a number can make it
            times = np.union1d(times, np.nextafter(self.pick(*times), 0))
        return np.column_stack([times, self.numbers(parameter, len(times))]).tolist()

    def quotes(self):
        """A curve that mostly rises, as a market's does."""
        level = 10 ** self.random.uniform(-4, -1)
        places = np.unique(self.random.integers(len(TENORS), size=self.pick(1, 2, 3)))
        curve = {TENORS[place]: level * (1 + 0.3 * place) for place in places.tolist()}
        if self.chance(self.extreme_share):
            curve[self.pick(*curve)] = self.pick(0, 1 - 1e-9, PARAMETERS["firm.quotes"].maximum, *SPECKS)
        return curve


def drop(table, *keys):
    for key in keys:
        table.pop(key, None)


def scenario(draw):
    data = draw.document(Scenario)
    for key, share in (("affine", 0.3), ("diffusion", 0.3)):
        if not draw.chance(share):
            drop(data, key)
    if "affine" in data:
        data["run"]["method"] = draw.pick("cmc", "cmc-bridge")
    if "diffusion" in data:
        drop(data, "correlation")
    for process in data["process"]:
        process["volatility"] = draw.number(PARAMETERS["volatility"])
        if "diffusion" in data:
            drop(process, "volatility")
        _place_barriers(draw, process)
    return data


def _place_barriers(draw, process):
    """Give each barrier one form, and mostly put the start between them."""
    if draw.chance(0.9):
        process.setdefault("barrier", {})
    if "barrier" not in process or draw.chance(0.5):
        drop(process, "second_barrier")
    barriers = [process[key] for key in ("barrier", "second_barrier") if key in process]
    sides = draw.pick(("lower", "upper"), ("upper", "lower"))
    if draw.chance(0.7):
        process["start"] = 0.0
    for barrier, side in zip(barriers, sides, strict=False):
        sign = -1 if side == "lower" else 1
        barrier["side"] = side
        if "points" in barrier and draw.chance(0.5):
            drop(barrier, "level", "drift")
            barrier["points"][0][1] = sign * abs(barrier["points"][0][1])
        else:
            drop(barrier, "points")
            barrier["level"] = sign * abs(draw.number(PARAMETERS["barrier.level"]))


def simulation(draw):
    return {"document": scenario(draw)}


def rare_crossing(draw):
    """A scenario whose barriers are so far off that it takes importance sampling."""
    data = scenario(draw)
    drop(data, "affine", "diffusion")
    data["run"] |= {"method": draw.pick("unif", "ig"), "paths": 2000}
    for process in data["process"]:
        drop(process, "second_barrier")
        volatility = process.setdefault("volatility", 0.2)
        distance = min(draw.pick(4, 8, 30) * volatility * math.sqrt(data["horizon"]) + 1, LARGEST)
        process |= {"start": 0.0, "barrier": {"level": -distance}}
    return {"document": data}


def sweep(draw):
    data = scenario(draw)
    try:
        known = addresses(Scenario.from_dict(data))
    except InputError:
        return {"document": data, "parameter": "horizon", "values": [1.0]}
    name = draw.pick(*known)
    parameter = PARAMETERS[known[name].key]
    values = [draw.number(parameter), draw.pick(parameter.minimum, parameter.maximum, known[name].value)]
    return {"document": data, "parameter": name, "values": sorted(values)}


def _book(draw, document):
    data = draw.document(document)
    has_loadings = draw.chance(0.2)
    if has_loadings:
        data["correlation"] = draw.pick(0, 0.1, 1e-12)
    for firm in data["firm"]:
        drop(firm, *draw.pick(["jump"], ["jump_mean", "jump_std"], ["jump", "jump_mean", "jump_std"]))
        drop(firm, draw.pick("barrier", "barrier", "barrier_growth"))
        if not has_loadings:
            drop(firm, "loadings")
    return data


def portfolio(draw):
    return {"document": _book(draw, Portfolio)}


def match(draw):
    draw.size = 1
    quote = draw.number(PARAMETERS["firm.quotes"]) * draw.pick(1, 0.1, 0.01)
    maturity = draw.number(PARAMETERS["credit.horizon"])
    return portfolio(draw) | {draw.pick("probability", "cds_spread"): quote, "maturity": maturity}


def calibration(draw):
    draw.size = min(draw.size, 2)
    data = _book(draw, Market)
    for firm in data["firm"]:
        firm["quotes"] = draw.quotes()
        if draw.chance(0.6):  # most firms leave their jumps to the calibration
            drop(firm, "jump", "jump_mean", "jump_std")
    return {"document": data}


def option(draw, **terms):
    data = draw.document(Option) | terms
    data["run"]["method"] = draw.pick("pide", "simulation")
    drop(data, "barrier", "lower", "upper", "cash")
    barriers = ("lower", "upper") if data["kind"].startswith("double") else ("barrier",)
    keys = [*barriers, "cash" if data["payoff"] == "cash" else "strike"]
    for key in keys:
        is_tie = key != "cash" and draw.chance(draw.extreme_share)
        data[key] = draw.near(data["spot"]) if is_tie else draw.number(PARAMETERS[f"option.{key}"])
    if "upper" in data:
        data["lower"], data["upper"] = sorted([data["lower"], data["upper"]])
    if draw.chance(0.7):  # most options are alive
        spot = data["spot"]
        for key in barriers:
            is_below = key == "lower" or data["kind"].startswith("down")
            if (data[key] < spot) != is_below:
                data[key] = min(max(spot * spot / data[key], SMALLEST), LARGEST)
    if draw.chance(draw.extreme_share):
        data["volatility"] = draw.pick(0, *SPECKS)
    if "jump" not in data:
        drop(data, "jump_rate")
    return {"document": data}


def calm_option(draw):
    """An option with next to no volatility, often in a corridor that may be very narrow."""
    kind = draw.pick("double-knock-out", "double-knock-in", "down-and-out", "up-and-in")
    data = option(draw, kind=kind, volatility=draw.pick(0, 0, 1e-5, 1e-4, *SPECKS))["document"]
    if "upper" in data and draw.chance(0.5):
        ratio = 1 + draw.pick(1e-12, 1e-7, 1e-4, 1e-2)
        data["lower"] = max(data["spot"] / ratio, SMALLEST)
        data["upper"] = min(data["spot"] * ratio, LARGEST)
    if draw.chance(0.3):  # no drift
        data["dividend"] = data["rate"]
    return {"document": data}


def note(draw):
    return {"document": draw.document(Note)}


# A scenario has the most forms, and so comes twice.
PRODUCTS = (
    simulation,
    option,
    portfolio,
    note,
    calibration,
    simulation,
    calm_option,
    rare_crossing,
    sweep,
    match,
)


def drawn(seed):
    """A product's name and its document, with any further arguments. The products take turns."""
    product = PRODUCTS[seed % len(PRODUCTS)]
    return {"product": product.__name__, **product(Draw(seed))}
