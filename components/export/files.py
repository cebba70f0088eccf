"""A report as files."""

from datetime import UTC, datetime
from functools import cache
from pathlib import Path

import flask
from markupsafe import Markup
from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

from fptd_core import InputError, __version__
from fptd_core.presentation.figures import CONFIG
from fptd_core.tables import as_csv

from .report import Report

_REPORT = Path(__file__).with_name("report.html")


def export_file(report: Report, kind: str) -> tuple[str, bytes]:
    """The name and the content of a kind of file."""
    match kind:
        case "curves":
            return f"{report.noun}-curves.csv", as_csv(report.curves)
        case "tables":
            rows: list[list[float | str]] = []
            for table in report.tables:
                rows += [[table.title], *table.numbers, []]
            return f"{report.noun}-tables.csv", as_csv(rows[:-1])
        case "inputs":
            return f"{report.noun}.toml", report.inputs.to_toml().encode()
        case "report":
            return f"{report.noun}-report.html", _report(report).encode()
    raise InputError(f"there is no kind of file {kind[:40]!r}")


def _report(found: Report) -> str:
    figures = [picture.figure | {"config": CONFIG | {"responsive": True}} for picture in found.pictures]
    return flask.render_template_string(
        _REPORT.read_text(encoding="utf-8"),
        found=found,
        today=datetime.now(UTC).date(),
        version=__version__,
        plotly=_plotly(),
        figures=Markup(to_json_plotly(figures)),  # which escapes < and >, so that no name can end the script
    )


@cache
def _plotly() -> Markup:
    return Markup(get_plotlyjs())
