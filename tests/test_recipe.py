"""The manual's recipe for a product works when it is followed, on a copy of the library."""

import json
import os
import re
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad

from tests.judges import assert_close, brownian_cdf, process, scenario

ROOT = Path(__file__).parents[1]
FPTD = "from fptd_core.cli import main; main()"


def blocks():
    """Each block of the recipe, after the name of its file."""
    manual = (ROOT / "docs/contributing.md").read_text(encoding="utf-8")
    recipe = manual.partition("## Add a product")[2].partition("\n## ")[0]
    for block in re.findall(r"```python\n(.*?) *```", recipe, re.DOTALL):
        name, _, code = textwrap.dedent(block).partition("\n")
        yield name.removeprefix("# "), code


def with_block(source, block):
    """The block's imports go with the file's, and the rest at its end."""
    imports, _, rest = block.partition("\n\n")
    return (
        re.sub(r"^(?=from \.)", f"{imports.strip()}\n", source, count=1, flags=re.MULTILINE) + f"\n\n{rest}"
    )


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Runs Python in a copy of the project to which the recipe has been applied."""
    copy = tmp_path_factory.mktemp("recipe")
    for folder in ("fptd_core", "components"):
        shutil.copytree(ROOT / folder, copy / folder)
    (copy / "tests").mkdir()
    for name in ("pyproject.toml", "tests/front_door.py"):
        shutil.copy(ROOT / name, copy / name)
    for name, block in blocks():
        file = copy / name
        source = with_block(file.read_text(encoding="utf-8"), block) if file.exists() else block
        file.write_text(source, encoding="utf-8")
    terms = scenario(process(0.3, 0.02, 0.2), process(0.5, -0.05, 0.3), horizon=4).to_dict() | {"rate": 0.05}
    (copy / "annuity.json").write_text(json.dumps(terms))

    def in_the_copy(*arguments):
        environment = os.environ | {"PYTHONPATH": str(copy)}
        done = subprocess.run(
            [sys.executable, *arguments],
            cwd=copy,
            env=environment,
            capture_output=True,
            text=True,
            check=False,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return in_the_copy


def test_the_new_product_is_right_and_meets_a_target_on_dask(run):
    def worth_of_payment(t):
        surviving = (1 - brownian_cdf(t, 0.3, 0.02, 0.2)) * (1 - brownian_cdf(t, 0.5, -0.05, 0.3))
        return np.exp(-0.05 * t) * surviving

    command = "-c", FPTD, "annuity", "annuity.json", "--target-error", "1e-3"
    quote = json.loads(run(*command, "--json", "--scheduler", "local"))
    assert_close(quote["price"]["value"], quote["price"]["stderr"], quad(worth_of_payment, 0, 4)[0], cap=1e-3)
    printed = run(*command)
    assert f"{quote['paths']:,} paths" in printed
    assert f"{quote['price']['value']:.3f}"[:-1] in printed


def test_the_new_code_passes_the_linters(run):
    run("-m", "ruff", "check", "--fix-only", "fptd_core")
    run("-m", "ruff", "format", "fptd_core")
    assert "All checks passed" in run("-m", "ruff", "check", "fptd_core")
    assert "0 broken" in run("-c", "from importlinter.cli import lint_imports_command as lint; lint()")
