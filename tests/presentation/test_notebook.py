"""Results print, tabulate and plot themselves."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import plotly.graph_objects as go
import pytest

import fptd_core
from fptd_core import InputError, assess, fit_prices, price, simulate, sweep
from fptd_core.finance import OPTION, PORTFOLIO
from fptd_core.presentation.overviews import overview
from tests.judges import process, scenario

HOSTILE = "<img src=x onerror=alert(1)> [red]"
PAIR = scenario(process(name=HOSTILE), process(0.2), correlation=0.3)
MAKERS = {
    "Result": (lambda: simulate(PAIR, paths=2000), "Default correlation"),
    "Sweep": (lambda: sweep(PAIR, "horizon", [1, 2], paths=2000), "X2 crosses"),
    "Assessment": (lambda: assess(PORTFOLIO, paths=2000), "Expected loss"),
    "Quote": (lambda: price(OPTION, paths=2000), "Vanilla"),
    "Fit": (lambda: fit_prices(Path(__file__).parents[2] / "examples/simulated-prices.csv"), "Jumps a year"),
}


@pytest.mark.parametrize("kind", MAKERS)
def test_a_result_shows_itself(kind):
    make, heading = MAKERS[kind]
    result = make()
    assert type(result) is getattr(fptd_core, kind)
    assert repr(result).startswith(f"<{kind} ")
    assert len(repr(result)) < 200
    assert heading in str(result)
    assert heading in result._repr_html_()
    assert "<table>" in result._repr_html_()
    assert "<img" not in result._repr_html_()
    for name in (None, *overview(result).draw):
        figure = result.plot(name)
        assert isinstance(figure, go.Figure)
        assert figure.data
        assert "<img" not in str(figure.to_dict())
    with pytest.raises(InputError, match=r'must be one of .*got "nothing"'):
        result.plot("nothing")


def test_a_figure_holds_the_results_own_numbers():
    result = simulate(PAIR, paths=2000)
    (curve,) = [trace for trace in result.plot("cdf").data if trace.name == "X2"]
    np.testing.assert_array_equal(curve.y, result.processes[1].cdf)
    nodes = result.joint_density().density.T
    between = (nodes[:-1, :-1] + nodes[1:, :-1] + nodes[:-1, 1:] + nodes[1:, 1:]) / 4
    np.testing.assert_allclose(result.plot("surface").data[0].z[1:-1], between[1:-1], rtol=1e-12)


def test_the_line_stays_short_for_many_processes():
    assert len(repr(simulate(scenario(*[process()] * 30), paths=100))) < 200


def test_importing_the_library_loads_nothing_that_draws():
    heavy = {"plotly", "pandas", "rich", "fptd_core.presentation"}
    code = f"import sys, fptd_core; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
