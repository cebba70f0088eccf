"""Every view of awkward scenarios can be drawn and sent."""

import base64
import json
from itertools import product
from types import SimpleNamespace

import numpy as np
import plotly.graph_objects as go
import pytest
from plotly.io.json import to_json_plotly

from components.pages.explore import results as replies
from components.pages.explore.pin import pin_label
from components.protocol import Request, progress_facts
from components.runs import RunCache, Snapshot
from components.widgets import duration, significant
from fptd_core import Scenario
from fptd_core.presentation.figures import round_top

PLAIN = {"volatility": 0.2, "barrier": {"level": -0.1}, "jump": {"law": "normal", "mean": 0, "std": 0.2}}
AWKWARD = {
    "ordinary": {},
    "one process": {"process": [PLAIN]},
    "twelve processes": {"process": [PLAIN] * 12},
    "no crossing": {"jump_rate": 0, "process": [PLAIN | {"volatility": 0}, {"volatility": 0.2}]},
    "identical times": {"jump_rate": 0, "process": [PLAIN | {"volatility": 0, "drift": -1}] * 2},
    "past the barrier": {"process": [PLAIN | {"start": -1}, PLAIN]},
    "one path": {"run": {"paths": 1}},
    "in seconds": {"horizon": 3e7, "jump_rate": 1e-7},
}


def request(changes, **options):
    scenario = {"horizon": 1, "jump_rate": 2, "process": [PLAIN] * 2, "run": {"paths": 500}} | changes
    return Request(state={"scenario": scenario, "comparison": {"on": True, "paths": 50}, **options})


@pytest.mark.parametrize("case", AWKWARD)
def test_every_view_has_finite_axes(case):
    runs = RunCache()
    for curve, style in product(("density", "cdf", "hazard"), ("surface", "contour")):
        asked = request(AWKWARD[case], view={"curve": curve, "joint": style, "pair": "3,10"})
        assert replies.comparison(runs, asked).facts["progress"] == 1
        answer, joint = replies.answer(runs, asked), replies.joint(runs, asked)
        assert 0 < answer.facts["top"] < np.inf
        sent = json.loads(to_json_plotly(answer.regions | joint.regions))
        assert sent.keys() >= {"curves", "joint-compared"}


@pytest.mark.parametrize("style", ["surface", "contour"])
def test_figures_are_valid_plotly(style):
    runs = RunCache()
    asked = request({}, view={"joint": style})
    replies.comparison(runs, asked)
    assert len(go.Figure(replies.answer(runs, asked).regions["curves"]).data) == 6
    assert go.Figure(replies.joint(runs, asked).regions["joint-compared"]).data[0].type == style


def test_the_band_encloses_the_line():
    band, _, line, _ = replies.answer(RunCache(), request({})).regions["curves"]["data"]
    outline, heights = (np.frombuffer(base64.b64decode(trace["y"]["bdata"])) for trace in (band, line))
    upper, lower = np.split(outline, 2)
    assert np.all((lower[::-1] <= heights) & (heights < upper))


@pytest.mark.parametrize(
    ("method", "curve", "smoothed"),
    [("unif", "hazard", True), ("unif", "cdf", False), ("pide", "density", False)],
)
def test_the_caption_speaks_of_smoothing_where_there_is_some(method, curve, smoothed):
    asked = request({"run": {"method": method, "paths": 500}}, view={"curve": curve})
    assert ("smoothing" in replies.answer(RunCache(), asked).regions["curve-caption"]) == smoothed


@pytest.mark.parametrize(
    ("paths", "progress", "status"),
    [
        (200, 0.2, "200 of 1,000 paths"),
        (200, 0.667, "200 of 1,000 paths, 66% of the work"),
        (1000, 1, "1,000 paths"),
    ],
)
def test_the_status_follows_work_other_than_paths(paths, progress, status):
    snapshot = Snapshot(SimpleNamespace(paths=paths), progress, cached=False)
    assert progress_facts(snapshot, 1000)["status"] == status


def test_a_pin_names_the_settings_that_have_changed():
    pinned = Scenario(horizon=1, process=[PLAIN])
    current = Scenario(horizon=1, process=[PLAIN], run={"seed": 2, "sampling": "plain"})
    assert pin_label(pinned, current) == "Pinned: seed = 1, sampling = sobol."


def test_numbers_are_worded_plainly():
    assert [duration(seconds) for seconds in (1.234e-7, 9.87e-6, 12.3)] == ["120 ns", "9.9 µs", "12 s"]
    assert [significant(value) for value in (0.0160304, 12345.0, 1e-9)] == ["0.0160", "12,300", "1e-09"]
    assert [round_top(value) for value in (0, 0.9, 1, 7.1, np.inf)] == [1, 1, 1.2, 8, 1]
