"""Two barriers in Explore, and the further contracts on the Options page."""

from playwright.sync_api import expect

from fptd_core import price
from fptd_core.finance import NOTE


def test_explore_draws_each_exit(explore):
    explore.choose("Beyond the paper").press("Two choices").settled()
    assert {"Evidence, upper", "Evidence, lower"} <= set(explore.lines())
    explore.page.get_by_role("switch", name="Show paths").click()
    assert (
        explore.settled().plot("samples", "plot.data.filter(trace => trace.line?.dash === '7px,4px').length")
        == 2
    )
    explore.type("Evidence second barrier level", "-1")
    expect(explore.error_beside("Evidence second barrier level")).to_contain_text("must start above barrier")


def test_a_double_no_touch_and_then_a_note(visit):
    options = (
        visit(path="options").pick("Barrier type", "Double-knock-out").settled().choose("Cash").settled()
    )
    assert 0 < float(options.headline()[0].split()[0]) < 10
    options.type("Lower barrier", "130")
    expect(options.error_beside("Lower barrier")).to_contain_text("must be below upper")
    options.type("Spot", "1o1").pick("Barrier type", "Worst-of-note")
    expect(options.box("Pharma volatility")).to_be_visible()
    assert options.settled().headline()[0] == price(NOTE).price.text()
    options.press("Remove Bank").settled().choose("Matrix").settled().enter("Correlation", 1, "0.9").settled()
    assert list(options.table("note-tables"))[:3] == ["Carmaker", "Pharma", "0.25 y"]
    note = options.headline()
    assert visit(options.fragment, path="options").headline() == note

    options.type("Pharma volatility", "high").pick("Barrier type", "Double-knock-out")
    expect(options.box("Spot")).to_have_value("1o1")
    options.page.reload()
    expect(options.box("Spot")).to_have_value("1o1")
    expect(options.box("Lower barrier")).to_have_value("130")
    expect(options.error_beside("Spot")).to_contain_text("1o1")
    options.pick("Barrier type", "Worst-of-note")
    expect(options.box("Pharma volatility")).to_have_value("high")
    assert options.type("Pharma volatility", str(NOTE.asset[2].volatility)).settled().headline() == note
