"""A switch to another form and back keeps what was typed, valid or not."""

from copy import deepcopy

import pytest

from components.protocol import from_browser
from components.protocol.messages import locate
from fptd_core.finance.options import contract_of
from tests.components.test_pages import ask, opened


class Tab:
    """What a page's script holds, and sends with a switch."""

    def __init__(self, client, page):
        self.client, self.page, self.kept = client, page, {}
        self.state = opened(client, page)["state"]
        self.valid = deepcopy(self.state)

    def type(self, path, value):
        container, key = locate(self.state, path)
        container[key] = value
        return self

    def switch(self, part, shape, index="0"):
        held = {"state": self.state, "valid": self.valid, "kept": self.kept}
        reply = ask(self.client, f"{self.page}-setup", action="shape", argument=[part, index, shape], **held)
        self.state, self.kept = reply["state"], reply["kept"]
        self.valid = deepcopy(reply.get("valid", self.state))
        return self


def without_nulls(data):
    if not isinstance(data, dict):
        return [without_nulls(part) for part in data] if isinstance(data, list) else data
    return {key: without_nulls(part) for key, part in data.items() if part is not None}


@pytest.mark.parametrize("value", [0.123, "0.1.2"])
@pytest.mark.parametrize(
    ("page", "path", "part", "shapes"),
    [
        ("options", "option/volatility", "kind", ["worst-of-note", "down-and-out"]),
        ("options", "option/barrier", "kind", ["up-and-in", "double-knock-out", "down-and-out"]),
        ("options", "option/barrier", "kind", ["up-and-in", "worst-of-note", "down-and-out"]),
        ("options", "option/strike", "payoff", ["cash", "put", "call"]),
        ("options", "option/jump/std", "jump", ["kou", "none", "normal"]),
        ("options", "option/jump_rate", "jump", ["none", "kou", "normal"]),
        ("options", "option/run/paths", "jump", ["kou", "normal"]),
        ("explore", "scenario/process/0/jump/std", "jump", ["empirical", "none", "normal"]),
        ("explore", "scenario/process/0/barrier/drift", "barrier", ["both-points", "none", "upper", "lower"]),
        ("explore", "scenario/correlation", "correlation", ["matrix", "number"]),
        ("credit", "portfolio/correlation", "correlation", ["matrix", "number"]),
        ("credit", "portfolio/firm/0/recovery", "correlation", ["matrix", "number"]),
    ],
)
def test_a_round_of_switches_changes_nothing(client, page, path, part, shapes, value):
    tab = Tab(client, page).type(path, value)
    typed = deepcopy(tab.state)
    for shape in shapes[:-1]:
        assert tab.switch(part, shape).state != typed
    assert without_nulls(tab.switch(part, shapes[-1]).state) == without_nulls(typed)


def test_the_note_is_kept_too_and_a_mistake_stays_with_its_contract(client):
    tab = Tab(client, "options").type("option/maturity", "soon").switch("kind", "worst-of-note")
    assert contract_of(from_browser(tab.state["option"])).maturity == 2
    tab.type("option/asset/1/jump/mean", "-").switch("jump", "kou", "1").type("option/coupon", "high")
    option = tab.switch("kind", "up-and-in").state["option"]
    assert (option["kind"], option["barrier"], option["maturity"]) == ("up-and-in", 117.6, "soon")
    note = tab.switch("kind", "worst-of-note").switch("jump", "normal", "1").state["option"]
    assert (note["coupon"], note["asset"][1]["jump"]["mean"]) == ("high", "-")


def test_a_sweeps_range_comes_back_with_its_parameter(client):
    tab = Tab(client, "explore").switch("sweep", "3").type("sweep/high", 0.123).switch("sweep", "1")
    assert tab.state["sweep"]["high"] != 0.123
    assert tab.switch("sweep", "3").state["sweep"]["high"] == 0.123


def test_a_value_that_two_forms_share_follows_its_edits(client):
    tab = Tab(client, "options").switch("kind", "down-and-in").switch("payoff", "put")
    tab.type("option/barrier", 70).type("option/strike", 120)
    option = tab.switch("kind", "down-and-out").switch("payoff", "call").state["option"]
    assert (option["barrier"], option["strike"]) == (70, 120)
