"""Public functions and kernels are documented, and the examples run."""

import doctest
import inspect
import re
from pathlib import Path

import pytest

import fptd_core

ROOT = Path(__file__).parents[1]
NAMES = {name: getattr(fptd_core, name) for name in fptd_core.__all__}
FUNCTIONS = [*filter(inspect.isfunction, NAMES.values()), fptd_core.Result.plot]


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_a_public_function_gives_its_parameters_its_result_and_an_example_that_runs(function, monkeypatch):
    monkeypatch.chdir(ROOT)
    text = inspect.getdoc(function)
    documented = re.findall(r"^    \**(\w+): ", text.partition("Returns:")[0], re.MULTILINE)
    assert documented == [name for name in inspect.signature(function).parameters if name != "self"]
    assert "Returns:" in text
    example = doctest.DocTestParser().get_doctest(text, dict(NAMES), function.__name__, None, 0)
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted
    assert not outcome.failed


def test_every_kernel_gives_its_shapes_cost_and_reference():
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "fptd_core").rglob("*.py"))
    kernels = re.findall(r'@kernel\ndef (\w+).*?"""(.*?)"""', source, re.DOTALL)
    assert kernels
    assert [
        name for name, text in kernels if not re.search("Shapes:.*Cost:.*Reference:", text, re.DOTALL)
    ] == []
