"""A typed number means the same in a flag, a box and a cell."""

import pytest

from components.pages.credit.state import Draft, State
from components.protocol import Request
from components.protocol.links import from_fragment
from fptd_core.finance import PORTFOLIO
from fptd_core.finance.credit.reading import FirmTable
from fptd_core.tables import typed_number

TYPED = {
    "1,250": 1250,
    "1,25": 1.25,
    "0,250": 0.25,
    "1.250": 1.25,
    "1.250,5": 1250.5,
    "1,250.5": 1250.5,
    "150bp": 0.015,
    "150 bps": 0.015,
    "7%": 0.07,
    "2,5 %": 0.025,
    "−0.3": -0.3,
    "1e5": 100_000,
    "100_000": 100_000,
    "100 000": 100_000,
    "three": "three",
}


@pytest.mark.parametrize(("text", "meant"), TYPED.items())
def test_one_reading_everywhere(text, meant):
    request = Request(state={"process": [{"drift": text}]}, typed={"process/0/drift": False, "gone/1": False})
    request.read_boxes()
    (row,) = FirmTable.typed([{"assets": text, "exposure": text}]).rows
    assert [typed_number(text), request.state["process"][0]["drift"], *row.values()] == [meant] * 4


def test_a_unit_is_meant_only_where_none_is_written():
    assert [typed_number(typed, "bp") for typed in (150, "150", "1,250", "2%")] == [0.015, 0.015, 0.125, 0.02]


def test_a_seed_keeps_every_digit():
    assert typed_number("9,223,372,036,854,775,807") == 2**63 - 1


def test_links_keep_the_meaning_of_a_comma():
    state = State(portfolio=Draft.of(PORTFOLIO))
    typed = state.with_portfolio(firm=[state.portfolio.firm[0] | {"assets": "1,250", "exposure": "1,250"}])
    (released,) = typed.from_link().portfolio.checked().firm
    assert (released.assets, released.exposure) == (1.25, 1250)
    (linked,) = State.model_validate(from_fragment(typed.to_link())).from_link().portfolio.checked().firm
    assert (linked.assets, linked.exposure) == (1250, 1250)
