"""Undo and redo, and what a page keeps."""

import pytest
from playwright.sync_api import expect

from components.protocol.links import from_fragment
from fptd_core.fitting.prices import sample_file
from tests.browser.test_fit import DROP


def test_a_drag_is_one_step_and_a_preset_can_be_taken_back(explore):
    undo = explore.page.get_by_role("button", name="Undo")
    expect(undo).to_be_disabled()
    explore.seize("Jump rate")
    explore.drag_to("Jump rate", 5)
    explore.page.mouse.up()
    dragged = explore.settled().state
    built = explore.type("X1 volatility", "0.31").settled().state
    explore.type("X1 drift", "fast").press("Example 2").settled().press("Undo")
    expect(explore.box("X1 volatility")).to_have_value("0.31")
    assert explore.settled().state == built
    explore.page.reload()
    explore.settled().page.keyboard.press("Control+z")
    expect(explore.box("X1 volatility")).to_have_value("0.2")
    assert explore.settled().state == dragged
    explore.page.keyboard.press("Control+z")
    expect(explore.box("Jump rate")).to_have_value("1")
    expect(undo).to_be_disabled()
    explore.settled().page.keyboard.press("Control+Shift+z")
    expect(explore.box("Jump rate")).not_to_have_value("1")
    assert explore.settled().state == dragged


def test_a_redraw_that_moves_a_slider_leaves_its_box_exact(explore):
    explore.type("Paths", "12,345").settled().slider("Paths").press("ArrowRight")
    explore.settled().page.keyboard.press("Control+z")
    assert explore.settled().state.scenario.run.paths == 12_345
    assert explore.box("Paths").input_value() == "12,345"


def test_boxes_take_shares_and_basis_points_and_a_reset_is_undone(visit):
    options = visit(path="options")
    example = options.fragment
    options.type("Spot", "200").settled().type("Barrier", "70%")
    expect(options.box("Barrier")).to_have_value("140")
    before = options.settled().headline()
    options.press("Reset").settled().press("Undo")
    expect(options.box("Spot")).to_have_value("200")
    assert options.settled().headline() == before

    options.type("Interest rate", "150bp").type("Strike", "1,250").settled()
    option = from_fragment(options.fragment)["option"]
    assert (option["rate"], option["strike"]) == (0.015, 1250)
    expect(options.box("Strike")).to_have_value("1250")
    expect(options.slider("Interest rate")).to_have_attribute("aria-valuenow", "0.015")

    options.type("Rebate", "some").page.evaluate("fragment => location.hash = fragment", example)
    expect(options.page.locator("#notice-text")).to_contain_text("Undo brings that back")
    expect(options.press("Undo").box("Rebate")).to_have_value("some")
    expect(options.box("Strike")).to_have_value("1250")


def test_uploads_add_up_and_outlast_another_page_and_a_reset(visit):
    fit, rows = (
        visit(path="fit"),
        [line.split(",") for line in sample_file().decode("utf-8-sig").splitlines()],
    )
    names = fit.page.locator(".file-name")
    for column, name in enumerate(("a.csv", "b.csv"), 1):
        fit.open_file(name, "\n".join(f"{row[0]},{row[column]}" for row in rows).encode(), DROP)
        expect(names.last).to_have_text(name)
    fit.settled().page.get_by_role("link", name="Options", exact=True).click()
    expect(fit.box("Strike")).to_be_visible()
    fit.page.get_by_role("link", name="Fit", exact=True).click()
    expect(names).to_have_text(["a.csv", "b.csv"])
    fit.settled().hold_requests()
    fit.press("Remove a.csv").page.locator('[data-choice="choices/1/decimal_mark"] label').last.click()
    fit.release_requests()
    expect(names).to_have_text(["b.csv"])
    # The comma chosen as its decimal mark makes it unreadable.
    expect(fit.page.locator("#fit-controls > .group > .field-error")).to_contain_text("b.csv")
    fit.press("Undo").settled().press("Undo")
    expect(names).to_have_text(["a.csv", "b.csv"])


def test_the_link_catches_up_after_a_browsers_rate_limit(explore):
    explore.page.evaluate(
        "() => { history.replaceState = () => { throw new DOMException('', 'SecurityError') } }"
    )
    before = explore.fragment
    explore.type("Jump rate", "5").settled()
    assert explore.fragment == before
    explore.page.evaluate("delete history.replaceState")
    explore.page.wait_for_function("before => location.hash.slice(1) !== before", arg=before)
    assert explore.state.scenario.jump_rate == 5


def test_what_is_entered_before_the_new_controls_arrive_goes_into_them(explore):
    explore.press("Add a process").settled().hold_requests()
    explore.press("Remove X1").type("X2 volatility", "31%").type("X1 drift", "7")
    explore.slider("X3 volatility").press("ArrowRight")
    explore.seize("Horizon")
    explore.drag_to("Horizon", 3)
    explore.page.mouse.up()
    explore.box("Jump rate").fill("4")
    explore.release_requests()
    expect(explore.box("X1 drift")).to_have_count(0)
    expect(explore.settled().box("Jump rate")).to_be_focused()
    explore.page.keyboard.type(".5")
    explore.page.keyboard.press("Enter")
    scenario = explore.settled().state.scenario
    assert (scenario.jump_rate, scenario.names) == (4.5, ("X2", "X3"))
    assert [process.volatility for process in scenario.process] == [0.31, 0.21]
    assert scenario.horizon == pytest.approx(3, abs=0.1)
    assert all(process.drift != 7 for process in scenario.process)
    expect(explore.box("X2 volatility")).to_have_value("31%")


def test_so_do_presses_in_their_order(explore):
    explore.page.evaluate("() => { crypto.getRandomValues = () => [271828]; }")
    explore.choose("More settings").press("Add a process").settled().hold_requests()
    explore.press("Remove X1").press("Remove X2").type("Jump rate", "2").press("Pin").type("Jump rate", "3")
    explore.press("New seed").type("Horizon", "2").press("Undo").press("Copy link").release_requests()
    expect(explore.page.locator("#notice-text")).to_have_text("The link is copied.")
    state = explore.settled().state
    assert explore.page.evaluate("navigator.clipboard.readText()") == explore.page.url
    assert (state.pin.names, state.pin.jump_rate, state.pin.run.seed) == (("X3",), 2, 1)
    assert (state.scenario.jump_rate, state.scenario.run.seed, state.scenario.horizon) == (3, 271828, 1)


def test_a_drag_and_a_click_go_on_across_a_redraw_even_without_storage(visit):
    options = visit(path="options")
    page = options.page
    page.evaluate(
        "() => { Storage.prototype.setItem = () => { throw new DOMException('', 'QuotaExceededError') } }"
    )
    options.hold_requests()
    options.choose("Cash").seize("Barrier")
    options.drag_to("Barrier", 80)
    options.release_requests()
    expect(options.box("Cash")).to_be_visible()
    options.drag_to("Barrier", 60)
    page.mouse.up()
    assert from_fragment(options.settled().fragment)["option"]["barrier"] == pytest.approx(60, abs=1)

    options.hold_requests()
    options.pick("Jump law", "Kou").page.get_by_role("button", name="New seed").hover()
    page.mouse.down()
    options.release_requests()
    expect(options.box("Mean upward jump")).to_be_visible()
    page.mouse.up()
    expect(options.box("Seed")).not_to_have_value("1")
    link = options.settled().fragment
    page.reload()
    assert options.settled().fragment == link


def test_so_do_choices_and_cells_even_those_that_redraw_again(explore):
    explore.press("Add a process").settled().pick("X2 barrier", "Lower, through points").settled()
    explore.pick("X3 jump law", "Empirical").settled().hold_requests()
    explore.press("Remove X1").pick("X2 jump law", "Kou").check().choose("Hazard")
    explore.paste("X3 jump sizes", "[-0.2, 0.1]").enter("X2 barrier points", 1, "-0.25")
    explore.cells("X2 barrier points").nth(3).fill("-0.")
    explore.release_requests()
    expect(explore.box("X2 mean upward jump")).to_be_visible()
    explore.settled().page.keyboard.type("125\n")
    state = explore.settled().state
    first, second = state.scenario.process
    assert (first.name, first.jump.law, second.jump.values) == ("X2", "kou", (-0.2, 0.1))
    assert [level for _, level in first.barrier.points[:2]] == [-0.25, -0.125]
    assert (state.view.reference, state.view.curve) == (True, "hazard")
    expect(explore.page.get_by_role("switch", name="Second opinion")).to_be_checked()


@pytest.mark.parametrize(
    ("path", "choice", "name", "keys"),
    [("", "Example 2", "Jump rate", ["|5\n", "1\n|"]), ("options", "Cash", "Barrier", ["|95\n", "9|5\n"])],
    ids=["preset", "payoff"],
)
def test_typing_goes_on_across_a_redraw(visit, path, choice, name, keys):
    """The preset changes the box's text, and the payoff replaces the box. That happens at the bar."""
    visitor = visit(path=path)
    keyboard = visitor.page.keyboard
    for before, after in (each.split("|") for each in keys):
        visitor.hold_requests()
        visitor.choose(choice).box(name).click()
        keyboard.press("Control+a")
        keyboard.type(before)
        visitor.release_requests()
        visitor.settled()
        keyboard.type(after)
        typed = (before + after).strip()
        state = from_fragment(visitor.settled().fragment)
        assert (state["option"]["barrier"] if path else state["scenario"]["jump_rate"]) == float(typed)
        expect(visitor.box(name)).to_have_value(typed)
        visitor.press("Reset").settled()
