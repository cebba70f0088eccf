"""What has been released stays: names, signatures, attributes, flags, routes and JSON keys.

`data/released.json` is the record. More may be added, as long as every old call still works. At a release,
`python -m tests.test_released` writes the record anew.
"""

import contextlib
import inspect
import io
import json
import re
import time
import tomllib
from importlib import import_module
from operator import attrgetter
from pathlib import Path
from unittest import mock

import pytest
from rich.text import Text
from typer.main import get_command

import fptd_core
from fptd_core.cli.application import app, main

RECORD = Path(__file__).parent / "data/released.json"
EXAMPLES = Path(__file__).parents[1] / "examples"
SOURCE = Path(fptd_core.__file__).parents[1]
FEW = 500  # paths

SCENARIO, FIRMS, OPTION, PRICES = (
    str(EXAMPLES / name)
    for name in ("paper-example-1.toml", "firms.csv", "option.toml", "simulated-prices.csv")
)
COMMANDS = {
    "run": ["run", SCENARIO, "--check", f"--paths={FEW}"],
    "sweep": ["sweep", SCENARIO, "jump_rate", "--from=1", "--to=2", "--points=2", f"--paths={FEW}"],
    "credit": ["credit", FIRMS, "--match=Airline", "--cds-spread=200bp", "--horizon=2", f"--paths={FEW}"],
    "price": ["price", OPTION, f"--paths={FEW}"],
    "fit": ["fit", PRICES],
}
# What the manual documents, of each of `objects`.
DOCUMENT = "load from_bytes from_dict to_dict to_toml"
DOCUMENTED = {
    "scenario": DOCUMENT,
    "option": DOCUMENT,
    "portfolio": f"{DOCUMENT} scenario",
    "error": "location",
    "estimate": "value stderr low high text gap",
    "result": "method paths seed step smoothing bridges seconds seconds_per_path warnings times "
    "processes pairs joint_density to_dict to_frame",
    "process": "name probability jump_share quantiles bandwidth cdf cdf_stderr density density_stderr hazard "
    "hazard_stderr",
    "pair": "indices names both together correlation both_cdf both_cdf_stderr",
    "joint_density": "times density",
    "opinion": "agrees text to_dict",
    "sweep": "parameter values results to_dict to_frame",
    "assessment": "maturities times firms correlation kth_default to_dict",
    "firm": "curves.probability.at curves.cds_spread.value no_jumps.cds_spread.value",
    "match": "text",
    "quote": "price vanilla no_jump_price hit_probability delta gamma vega hit_density by_spot.at "
    "by_spot.value by_spot.stderr vanilla_by_spot by_barrier paths seed seconds warnings to_dict",
    "fit": "series scenario with_barrier to_dict",
    "series": "name volatility comparison.text",
}


def objects():
    """One of everything that the library returns."""
    scenario, option = fptd_core.Scenario.load(SCENARIO), fptd_core.Option.load(OPTION)
    portfolio = fptd_core.load_portfolio(FIRMS, horizon=2)
    result, found = fptd_core.simulate(scenario, paths=FEW), fptd_core.assess(portfolio, paths=FEW)
    fit = fptd_core.fit_prices(PRICES)
    with pytest.raises(fptd_core.InputError) as refused:
        fptd_core.Scenario.from_dict({})
    return {
        "scenario": scenario,
        "option": option,
        "portfolio": portfolio,
        "error": refused.value,
        "estimate": result.processes[0].probability,
        "result": result,
        "process": result.processes[0],
        "pair": result.pairs[0],
        "joint_density": result.joint_density(),
        "opinion": fptd_core.second_opinion(result),
        "sweep": fptd_core.sweep(scenario, "jump_rate", [1, 2], paths=FEW),
        "assessment": found,
        "firm": found.firms[0],
        "match": fptd_core.match_quote(portfolio, "Airline", cds_spread=0.02),
        "quote": fptd_core.price(option, paths=FEW),
        "fit": fit,
        "series": fit.series[0],
    }


def call_facts(name, function):
    """Each way to pass each parameter, its default, and the parameters that a call must give."""
    parameters = inspect.signature(function).parameters.values()
    named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    yield f"{name} requires ({', '.join(p.name for p in named if p.default is p.empty)})"
    for place, p in enumerate(parameters):
        if p not in named:
            yield f"{name} takes {'*' if p.kind is p.VAR_POSITIONAL else '**'}"
            continue
        if p.kind is not p.KEYWORD_ONLY:
            yield f"{name} takes {p.name} at place {place}"
        if p.kind is not p.POSITIONAL_ONLY:
            yield f"{name} takes {p.name}={'' if p.default is p.empty else repr(p.default)}"


def names(_client):
    for name in fptd_core.__all__:
        yield name
        if inspect.isfunction(member := getattr(fptd_core, name)):
            yield from call_facts(name, member)


def attributes(_client):
    made = objects()
    for kind, paths in DOCUMENTED.items():
        for path in paths.split():
            with contextlib.suppress(AttributeError):  # the comparison with the record names what is missing
                member = attrgetter(path)(made[kind])
                yield f"{kind}.{path}"
                if inspect.ismethod(member):
                    yield from call_facts(f"{kind}.{path}", member)
    for kind in ("result", "sweep"):
        yield from (f"{kind}.to_frame has {column}" for column in made[kind].to_frame().reset_index())


def printed_by(command, arguments):
    with (
        mock.patch("sys.argv", ["command", *arguments]),
        contextlib.redirect_stdout(io.StringIO()) as printed,
        pytest.raises(SystemExit) as stop,
    ):
        command()
    assert not stop.value.code
    return printed.getvalue()


def flags(_client):
    group = get_command(app)
    for name, command in {"": group, **group.commands}.items():
        call = f"fptd {name}".strip()
        needed = [
            p.opts[0] if p.param_type_name == "option" else "ARGUMENT" for p in command.params if p.required
        ]
        yield f"{call} requires ({', '.join(needed)})"
        for p in command.params:
            if p.param_type_name == "option":
                value = "" if p.is_flag else " VALUE"
                yield from (f"{call} {flag}{value}" for flag in (*p.opts, *p.secondary_opts))
    scripts = tomllib.loads((SOURCE / "pyproject.toml").read_text(encoding="utf-8"))["project"]["scripts"]
    yield from scripts
    module, function = scripts["fptd-dashboard"].replace("fptd_dashboard", "components").split(":")
    usage = printed_by(getattr(import_module(module), function), ["--help"])
    yield from (f"fptd-dashboard {flag}" for flag in re.findall(r"--[a-z-]+", Text.from_ansi(usage).plain))


def keys_in(data, path):
    """The path of every key, with [] for any item of a list."""
    if isinstance(data, list):
        for item in data:
            yield from keys_in(item, f"{path}[]")
    elif isinstance(data, dict):
        for key, value in data.items():
            yield f"{path}/{key}"
            yield from keys_in(value, f"{path}/{key}")


def json_keys(_client):
    for name, arguments in COMMANDS.items():
        yield from keys_in(json.loads(printed_by(main, [*arguments, "--json"])), name)


def routes(client):
    for path in (
        "/",
        "/credit",
        "/options",
        "/fit",
        "/learn",
        "/healthz",
        "/api/v1/schema",
        "/api/v1/schema/result",
    ):
        reply = client.get(path)
        yield f"GET {path}: {reply.status_code} {reply.mimetype}"
    scenario = fptd_core.Scenario.load(SCENARIO).to_dict() | {"run": {"paths": FEW}}
    for body in (json.dumps(scenario), "{}", "{"):
        reply = client.post("/api/v1/simulate", data=body, content_type="application/json")
        yield from keys_in(reply.json, f"POST /api/v1/simulate: {reply.status_code} ")


PARTS = {part.__name__: part for part in (names, attributes, flags, json_keys, routes)}


@pytest.mark.parametrize("part", PARTS)
def test_nothing_released_is_gone(part, client):
    released = json.loads(RECORD.read_text(encoding="utf-8"))[part]
    assert released
    assert sorted(set(released).difference(PARTS[part](client))) == []


@pytest.mark.parametrize(
    ("changed", "keeps"),
    [
        (lambda a, b=1, c=2, *, d=3: None, True),
        (lambda a, c=2, b=1: None, False),
        (lambda a, b=2: None, False),
        (lambda a, *, b=1: None, False),
        (lambda a, b=1, *, c: None, False),
        (lambda x, b=1: None, False),
    ],
)
def test_a_signature_may_only_grow(changed, keeps):
    assert (set(call_facts("f", lambda a, b=1: None)) <= set(call_facts("f", changed))) == keeps


def write_record():
    client = import_module("app").server.test_client()
    while client.get("/healthz").status_code == 503:
        time.sleep(0.05)
    record = {name: sorted(set(part(client))) for name, part in PARTS.items()}
    RECORD.write_text(json.dumps(record, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    write_record()
