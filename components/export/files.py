"""Turning a `Report` into a file to download."""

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

_TEMPLATE = Path(__file__).with_name("report.html")


def export_file(report: Report, kind: str) -> tuple[str, bytes]:
    """The name and the bytes of one file: `kind` is "curves", "tables", "inputs" or "report"."""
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
            return f"{report.noun}-report.html", _report_html(report).encode()
    raise InputError(f"there is no kind of file {kind[:40]!r}")


def _report_html(report: Report) -> str:
    """The report as one HTML page, which holds Plotly's script and so opens offline."""
    figures = [picture.figure | {"config": CONFIG | {"responsive": True}} for picture in report.pictures]
    return flask.render_template_string(
        _TEMPLATE.read_text(encoding="utf-8"),
        report=report,
        today=datetime.now(UTC).date(),
        version=__version__,
        plotly=_plotly_script(),
        figures=Markup(to_json_plotly(figures)),  # this escapes < and >, so no name can end the script
    )


@cache
def _plotly_script() -> Markup:
    return Markup(get_plotlyjs())
