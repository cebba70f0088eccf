"""The Credit page."""

from itertools import pairwise

import pytest
from playwright.sync_api import expect

from components.pages.credit.state import Draft, State
from components.protocol.links import from_fragment
from fptd_core import assess, load_portfolio
from fptd_core.finance import PORTFOLIO


@pytest.fixture
def credit(visit):
    return visit(State(portfolio=Draft.of(PORTFOLIO)).to_link(), path="credit")


def cell(credit, row, column):
    return credit.page.locator(f'#firms [row-index="{row}"] [col-id="{column}"]')


def edit(credit, row, column, text):
    cell(credit, row, column).dblclick()
    cell(credit, row, column).locator("input").fill(text)
    credit.page.keyboard.press("Enter")


def test_it_opens_drawn_and_a_bad_cell_is_named_kept_and_mended(credit, visit):
    before = credit.headline()
    assert before[0] == assess(PORTFOLIO).kth_default(1).text(percent=True)
    spreads = credit.traces("single-name")
    assert spreads["Driller"][1] > 300 > 1 > spreads["Driller, no jumps"][1]

    edit(credit, 1, "volatility", "high")
    expect(credit.page.locator("#firms-problem")).to_contain_text('row 2, column "Volatility"')
    expect(cell(credit, 1, "volatility")).to_have_text("high")
    assert credit.headline() == before

    edit(credit, 1, "volatility", "35,5%")
    expect(credit.page.locator("#firms-problem")).to_be_empty()
    after = credit.settled().headline()
    assert after != before
    again = visit(credit.fragment, path="credit")
    assert again.headline() == after
    expect(cell(again, 1, "volatility")).to_have_text("35,5%")


def test_a_quote_is_matched_and_a_table_loads_grows_shrinks_and_saves(credit):
    name = "'=Air,  <b>line"
    edit(credit, 2, "name", name)
    credit.settled().pick("Quoted firm", name).settled().type("Quote", "250").settled().press(
        "Solve for the assets"
    )
    expect(credit.page.locator("#notice-text")).to_contain_text(f"{name} matches the quote")
    assert credit.settled().table("firm-figures")[name][-1] == "250.0"
    expect(cell(credit, 2, "assets")).not_to_have_text("2")

    text = (
        "Book\r\n\r\nFIRM;Assets;Vol;Recovery\r\n<b>Café</b>;2,5;20%;40%\r\n=1+1;2;0,3;\r\nThird;3;25%;0\r\n"
    )
    credit.open_file("book.csv", text.encode("cp1252"))
    expect(cell(credit, 0, "name")).to_have_text("<b>Café</b>")
    credit.settled().choose("Matrix")
    assert credit.settled().values("Correlation")[:4] == ["1", "0.3", "0.3", "0.3"]
    credit.settled().press("Add a firm")
    expect(cell(credit, 3, "name")).to_have_text("Firm 4")
    credit.settled().page.locator('#firms [row-index="2"] input[type=checkbox]').check()
    credit.press("Remove ticked")
    assert credit.settled().values("Correlation") == ["1", "0.3", "0", "0.3", "1", "0", "0", "0", "1"]
    assert "<b>Café</b> & =1+1" in credit.settled().table("pair-figures")
    expect(credit.page.locator("#single-name .legendtext").first).to_have_text("<b>Café</b>")
    saved = load_portfolio(credit.saved("Save table", ".firms"))
    assert [(firm.name, firm.volatility) for firm in saved.firm] == [
        ("<b>Café</b>", 0.2),
        ("=1+1", 0.3),
        ("Firm 4", 0.25),
    ]


def test_a_pasted_block_and_its_undo_outlast_other_pages_and_their_links(visit):
    credit = visit(path="credit")
    credit.press("Example without quotes").settled()
    credit.page.evaluate("navigator.clipboard.writeText('Mine\\t1,9\\r\\nYours\\t2,4\\r\\n')")
    cell(credit, 3, "name").click()
    credit.page.keyboard.press("Control+v")
    expect(cell(credit, 4, "assets")).to_have_text("2,4")
    pasted = credit.settled().headline()
    notice = credit.page.locator("#notice-text")
    credit.page.get_by_role("link", name="Fit").click()
    credit.page.get_by_role("link", name="Open in Credit").click()
    expect(cell(credit, 0, "name")).to_have_text("Simulated A")
    expect(notice).to_contain_text("Undo brings that back")
    expect(cell(credit.press("Undo"), 3, "name")).to_have_text("Mine")
    assert credit.settled().headline() == pasted

    credit.page.get_by_role("link", name="Options").click()
    expect(credit.box("Strike")).to_be_visible()
    credit.page.get_by_role("link", name="Credit").click()
    expect(cell(credit, 3, "name")).to_have_text("Mine")
    expect(notice).to_be_empty()
    expect(cell(credit.press("Redo"), 0, "name")).to_have_text("Simulated A")
    expect(cell(credit.press("Undo").press("Undo"), 3, "name")).to_have_text("Driller")


def test_125_firms_are_searched_sorted_highlighted_and_ordered(credit):
    rows = [f"Firm {k},{2 + k % 25 / 10},25%,{'Energy' if k % 2 else 'Banks'} 0.5" for k in range(125)]
    credit.type("Paths", "3000").settled()
    credit.open_file("index.csv", "\n".join(["Name,Assets,Volatility,Loadings", *rows]).encode())
    expect(cell(credit, 1, "loadings")).to_have_text("Energy 0.5")
    legend = credit.settled().page.locator("#single-name .legendtext")
    expect(legend).to_have_text(["Firm 0", "Firm 25", "Firm 50", "Firm 75"])

    credit.page.get_by_label("Highlighted firms").first.fill("m 117")
    credit.page.get_by_role("option", name="Firm 117").click()
    expect(legend).to_have_text(["Firm 117"])
    credit.page.keyboard.press("Escape")
    assert all("Firm 117" in pair for pair in credit.settled().table("pair-figures"))
    credit.pick("Order", "Correlated together").settled()
    sectors = [int(name.split()[1]) % 2 for name in credit.plot("heat-map", "plot.data[0].x")]
    assert sum(a != b for a, b in pairwise(sectors)) < 10
    known = "plot._fullData[0].z.flatMap(row => [...row]).filter(Number.isFinite).length"
    assert credit.plot("heat-map", known) > credit.pick("Maturity", "1 y").settled().plot("heat-map", known)
    assert credit.plot("losses", "plot.layout.yaxis.type") == "log"

    credit.page.get_by_label("Search the firms").fill("Firm 12")
    heading = credit.page.locator('#firms .ag-header-cell[col-id="assets"]')
    for order in ("ascending", "descending"):
        heading.click()
        expect(heading).to_have_attribute("aria-sort", order)
    expect(cell(credit, 0, "name")).to_have_text("Firm 124")
    edit(credit, 0, "volatility", "high")
    expect(credit.page.locator("#firms-problem")).to_contain_text("row 125")


def test_a_firms_cell_is_kept_while_its_row_moves(credit):
    third = cell(credit, 2, "name").text_content()
    credit.page.locator('#firms [row-index="0"] input[type="checkbox"]').check()
    credit.hold_requests()
    credit.page.locator('[data-action="remove"]').click()
    edit(credit, 2, "volatility", "41%")
    credit.page.locator('#firms [row-index="0"] input[type="checkbox"]').uncheck()
    credit.page.locator('#firms [row-index="3"] input[type="checkbox"]').check()
    credit.press("Remove ticked").release_requests()
    expect(cell(credit, 1, "name")).to_have_text(third)
    expect(cell(credit, 1, "volatility")).to_have_text("41%")
    firms = from_fragment(credit.settled().fragment)["portfolio"]["firm"]
    assert [firm["name"] for firm in firms if firm["volatility"] == "41%"] == [third]
    assert [firm["name"] for firm in firms] == ["Retailer", "Airline"]
