"""The lesson."""

from playwright.sync_api import expect

READOUTS = [
    "of 30 crossed",
    "The crossing above is missed",
    "1. Jump instants",
    "The kernel misplaces",
    "Independent bridges give",
]


def test_each_step_has_its_own_formula_figure_and_link(visit):
    learn, formulas, links = visit(path="learn"), set(), set()
    for step, readout in enumerate(READOUTS, 1):
        expect(learn.page.locator("#readout")).to_contain_text(readout)
        expect(learn.page.locator(f"#lesson-{step} mjx-container[display=true] svg")).to_be_visible()
        assert "$" not in learn.settled().page.locator(".words").inner_text()
        assert learn.traces("scene")
        formulas.add(learn.page.locator("mjx-container[display=true]").inner_text())
        links.add(learn.page.locator("#lesson-link a").get_attribute("href"))
        for _ in range(5 if step == 3 else 1):  # through its stages
            learn.page.keyboard.press("PageDown")
    assert len(formulas) == len(links) == 5

    learn.settled().type("Shared jumps", "1").settled()
    readout = learn.page.locator("#readout").inner_text()
    learn.page.get_by_role("link", name="Open this scenario in Explore").click()
    expect(learn.box("Jump rate")).to_have_value("0.06")
    assert f"is {learn.settled().headline()[-1]}." in readout


def test_the_unif_path_unfolds_by_keyboard_and_the_link_keeps_the_place(visit):
    learn = visit(path="learn")
    learn.page.get_by_role("button", name="Step 3").click()
    for stage, trace in ((2, "Jump"), (3, "Chance q"), (4, "Draw u"), (5, "Crossing")):
        learn.slider("Stage").press("ArrowRight")
        expect(learn.page.locator("#readout")).to_contain_text(f"{stage}. ")
        assert trace in learn.settled().traces("scene")
    expect(visit(learn.fragment, path="learn").page.locator("#readout")).to_contain_text("with the weight")
