"""Any name that a portfolio file accepts outlasts the Credit page."""

import json
import unicodedata

from hypothesis import example, given, settings
from hypothesis import strategies as st

from components.pages.credit.state import State
from components.protocol import to_fragment
from fptd_core import Portfolio
from tests.components.test_pages import ask, upload

PIECES = [
    *",;\"'=+-@:%|/\\{}[]#. \N{NO-BREAK SPACE}\N{IDEOGRAPHIC SPACE}",
    *("Oil", "Total", "mean", "Name", "3M", "007", "1,250", "0.4", "2026-01-02", "n/a", "<b>", "銀行", "بنك"),
    "[[firm]]",
]
TEXTS = st.lists(st.sampled_from(PIECES), max_size=5).map("".join) | st.text(
    st.characters(exclude_categories=["Cc", "Cs", "Zl", "Zp"]), max_size=30
)
NAMES = st.lists(
    TEXTS.map(lambda text: unicodedata.normalize("NFC", text.strip())).filter(bool),
    min_size=1,
    max_size=3,
    unique=True,
)


def portfolio_of(reply):
    return State.model_validate(reply["state"]).portfolio.checked()


@settings(derandomize=True, max_examples=50, deadline=None, database=None)
@given(NAMES, NAMES)
@example(["A  B", "A B", "'=x", "Total"], ["Oil, gas", "Tier 1, banks", '"' * 100, "x:", "'=x;+y"])
def test_names_outlast_the_table_its_link_and_its_file(client, firms, factors):
    loadings = dict.fromkeys(factors, 1 / 3)
    book = Portfolio(
        firm=[{"name": name, "assets": 2, "volatility": 0.2, "loadings": loadings} for name in firms]
    )
    state = ask(client, "credit-setup", action="reset")["state"]
    opened = ask(
        client,
        "credit-setup",
        action="file",
        state=state,
        files=upload("a.json", json.dumps(book.to_dict()).encode()),
    )
    assert portfolio_of(opened) == book

    state = opened["state"]
    assert portfolio_of(ask(client, "credit-setup", action="link", argument=to_fragment(state))) == book

    saved = ask(client, "credit-setup", action="save-table", state=state)["file"]
    assert portfolio_of(ask(client, "credit-setup", action="file", state=state, files=[saved])) == book
