"""No text is cut off or lies on other text, at any usual size. `test_everyone` holds each page to this."""

from pathlib import Path

SIZES = (1440, 900), (1280, 720), (390, 844)
FAULTS = Path(__file__).with_name("text_faults.js").read_text()


def faults(visitor, sizes=SIZES):
    found = {}
    for width, height in sizes:
        if visitor.page.viewport_size != (size := {"width": width, "height": height}):
            visitor.page.set_viewport_size(size)
            visitor.page.wait_for_timeout(400)  # Plotly follows a resize after a pause
        found[width] = visitor.settled().painted().page.evaluate(FAULTS)
    return {width: listed for width, listed in found.items() if listed}


def test_explore_with_long_names_and_a_comparison(explore):
    named = explore.state.scenario.to_toml().replace("X1", "Consolidated Amalgamated Holdings")
    explore.open_file("long.toml", named.encode()).settled().type(
        "Compared paths", "2000"
    ).compare().settled()
    assert faults(explore) == {}


def test_each_step_of_learn_on_a_projector(visit):
    learn = visit(path="learn")
    learn.press("Present")
    for _ in range(5):
        assert faults(learn, SIZES[1:2]) == {}
        learn.page.keyboard.press("PageDown")
