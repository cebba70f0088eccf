"""The manual's Python examples run, and what it names exists."""

import ast
import json
import pkgutil
import re
from importlib import metadata
from pathlib import Path

import pytest
from plotly.graph_objects import Figure

from fptd_core.presentable import Presentable
from fptd_core.presentation.overviews import overview

ROOT = Path(__file__).parents[1]
PAGES = ["README.md", *sorted(f"docs/{page.name}" for page in (ROOT / "docs").glob("*.md"))]


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("page", "printed"),
    [
        ("README.md", "% ± "),
        ("docs/python.md", "agrees with"),
        ("docs/credit.md", "matches the quote"),
        ("docs/calibration.md", "bp for the first default"),
        ("docs/notes.md", "% ± "),
        ("docs/fitting.md", "Simulated A"),
        ("docs/options.md", "% ± "),
    ],
)
def test_example(page, printed, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(re.search(r"```python\n(.*?)```", text_of(page), re.DOTALL)[1])
    assert printed in capsys.readouterr().out


def test_the_notebook_shows_every_kind_of_result_and_the_manual_lists_their_figures(monkeypatch, capsys):
    monkeypatch.chdir(ROOT / "docs")
    defined, shown = {}, []
    for cell in json.loads(text_of("docs/notebook.ipynb"))["cells"]:
        if cell["cell_type"] == "code":
            *body, last = map(ast.unparse, ast.parse("".join(cell["source"])).body)
            exec("\n".join(body), defined)
            shown.append(eval(last, defined))
    assert "agrees with" in capsys.readouterr().out
    assert sum(isinstance(value, Figure) for value in shown) == 6
    assert "Default correlation" in shown[0]._repr_html_()
    results = {type(value): value for value in defined.values() if isinstance(value, Presentable)}
    assert set(results) == set(Presentable.__subclasses__())
    for kind, result in results.items():
        listed = re.search(rf"^\| `{kind.__name__}` \|(.*)", text_of("docs/python.md"), re.MULTILINE)[1]
        assert re.findall(r"`(\w+)`", listed) == list(overview(result).draw)


def test_each_of_the_papers_equations_leads_to_code_that_exists():
    tables = text_of("docs/unif.md").partition("## The paper's equations")[2].partition("## Departures")[0]
    rows = re.findall(r"^\| (\(\d.*?) \|.*`", tables, re.MULTILINE)
    assert [int(number) for number in re.findall(r"\d+", " ".join(rows))] == list(range(1, 18))
    for name in re.findall(r"`(\w+\.[\w.]+)`", tables):
        pkgutil.resolve_name(f"fptd_core.{name}")


@pytest.mark.parametrize("page", PAGES)
def test_links_files_and_names_exist(page):
    text = text_of(page)
    for target, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", text):
        linked = (ROOT / page).parent / target if target else ROOT / page
        assert linked.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(linked), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
    for path in re.findall(r"`((?:fptd_core|components|assets|tests|examples)/[\w./-]+)`", text):
        assert (ROOT / path).exists() or "/hazard/" in path  # the page that a recipe adds
    for name in re.findall(r"`((?:fptd_core|components)\.[\w.]+)`", text):
        pkgutil.resolve_name(name)


def test_the_citation_is_of_this_version():
    assert f"\nversion: {metadata.version('fptd')}\n" in text_of("CITATION.cff")


def test_every_setting_is_in_the_manual_and_the_compose_file():
    from components.hosting import Settings

    for page in ("docs/hosting.md", "compose.yaml"):
        named = set(re.findall(r"FPTD_(\w+)", text_of(page)))
        assert {name.upper() for name in Settings.model_fields} <= named
