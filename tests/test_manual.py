"""The manual's Python examples run."""

import json
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize(
    ("page", "printed"),
    [
        ("README.md", "% ± "),
        ("docs/python.md", "agrees with"),
        ("docs/credit.md", "matches the quote"),
        ("docs/options.md", "% ± "),
    ],
)
def test_example(page, printed, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(re.search(r"```python\n(.*?)```", Path(page).read_text(encoding="utf-8"), re.DOTALL)[1])
    assert printed in capsys.readouterr().out


def test_the_notebook_runs_and_shows_its_figures(monkeypatch, capsys):
    import matplotlib.pyplot as plt

    shown = []
    plt.switch_backend("agg")
    monkeypatch.setattr(plt, "show", lambda: (shown.append(plt.gcf()), plt.close()))
    cells = json.loads((ROOT / "docs/notebook.ipynb").read_text(encoding="utf-8"))["cells"]
    exec("\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"), {})
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    assert len(shown) == sum("image/png" in output.get("data", {}) for output in outputs) == 5
    assert "Default correlation" in capsys.readouterr().out


def test_every_setting_is_in_the_manual_and_the_compose_file():
    from components.hosting.settings import Settings

    for page in ("docs/hosting.md", "compose.yaml"):
        named = set(re.findall(r"FPTD_(\w+)", (ROOT / page).read_text(encoding="utf-8")))
        assert {name.upper() for name in Settings.model_fields} <= named
