"""Findings as files."""

import base64
from collections.abc import Callable
from functools import cache
from importlib import metadata
from pathlib import Path

import flask
from markupsafe import Markup
from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

from fptd_core import InputError
from fptd_core.sheets.writing import as_csv

from ..figures.base import CONFIG
from ..messages import Reply, Request
from ..runs import Runs
from .findings import Findings

_REPORT = Path(__file__).with_name("report.html")


def takeaway(findings: Callable[[Runs, Request], Findings], runs: Runs, request: Request) -> Reply:
    """The file of the kind that `request.action` names. A file is for paper, and for any reader's browser."""
    found = findings(runs, request.model_copy(update={"dark": False, "presenting": False, "webgl": False}))
    match request.action:
        case "python":
            return Reply(facts={"text": found.python})
        case "curves":
            return file_reply(f"{found.noun}-curves.csv", as_csv(found.curves))
        case "tables":
            rows: list[list[float | str]] = []
            for table in found.tables:
                rows += [[table.title], *table.numbers, []]
            return file_reply(f"{found.noun}-tables.csv", as_csv(rows[:-1]))
        case "inputs":
            return file_reply(f"{found.noun}.toml", found.inputs.to_toml().encode())
        case "report":
            return file_reply(f"{found.noun}-report.html", _report(found).encode())
    raise InputError(f"there is no kind of file {request.action[:40]!r}")


def file_reply(name: str, content: bytes) -> Reply:
    """A file for the script to save."""
    return Reply(facts={"file": {"name": name, "content": base64.b64encode(content).decode()}})


def _report(found: Findings) -> str:
    figures = [picture.figure | {"config": CONFIG | {"responsive": True}} for picture in found.pictures]
    return flask.render_template_string(
        _REPORT.read_text(encoding="utf-8"),
        found=found,
        version=metadata.version("fptd"),
        plotly=_plotly(),
        figures=Markup(to_json_plotly(figures)),  # which escapes < and >, so that no name can end the script
    )


@cache
def _plotly() -> Markup:
    return Markup(get_plotlyjs())
