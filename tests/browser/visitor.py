"""A page, as a visitor uses it."""

import re

from components.pages.explore import State
from components.protocol.links import from_fragment

_SETTLED = """() => document.querySelector(".headline .value, #readout:not(:empty)")
    && !document.querySelector(
    "[data-stale], [data-stale-joint], [data-running], [data-drawing], [data-sampling], "
    + "[data-stale-sweep], .dash-graph--pending")"""
_PASTE = """(cell, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    cell.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true, cancelable: true}));
}"""
_HOLD_REQUESTS = """() => {
    const [send, held] = [fetch, new Promise(release => window.release = release)];
    window.fetch = (...request) => held.then(() => send(...request));
}"""
_FRAMES = "() => new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


class Visitor:
    def __init__(self, page, complaints):
        self.page, self.complaints = page, complaints

    def settled(self):
        """Waits until every run has ended and is drawn."""
        for _ in range(2):  # Dash passes each change on a frame later
            self.page.evaluate(_FRAMES)
            self.page.wait_for_function(_SETTLED, timeout=60_000)
        return self

    def painted(self):
        """For checks of what can be seen."""
        self.page.evaluate("unpainted.disabled = true")
        assert self.page.evaluate("document.body.checkVisibility({opacityProperty: true})")
        return self

    def hold_requests(self):
        self.page.evaluate(_HOLD_REQUESTS)

    def release_requests(self):
        self.page.evaluate("release()")

    def box(self, name):
        return self.page.get_by_role("textbox", name=re.compile(f"^{re.escape(name)}, exact", re.IGNORECASE))

    def slider(self, name):
        return self.page.get_by_role("slider", name=re.compile(f"^{re.escape(name)}$", re.IGNORECASE))

    def error_beside(self, name):
        either = self.page.get_by_label(re.compile(f"^{re.escape(name)}(, exact.*)?$", re.IGNORECASE))
        return self.page.locator(".field").filter(has=either).locator(".field-error")

    def type(self, name, text):
        self.box(name).fill(text)
        self.box(name).press("Enter")
        return self

    def cells(self, name):
        return self.page.get_by_role("group", name=re.compile(f"^{re.escape(name)}$", re.IGNORECASE)).locator(
            "input"
        )

    def values(self, name):
        return self.cells(name).evaluate_all("cells => cells.map(cell => cell.value)")

    def enter(self, name, place, text):
        """Types in a grid's cell, counted along its rows."""
        self.cells(name).nth(place).fill(text)
        self.cells(name).nth(place).press("Enter")
        return self

    def paste(self, name, text):
        self.cells(name).first.evaluate(_PASTE, text)
        return self

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()
        return self

    def choose(self, label):
        self.page.get_by_text(label, exact=True).first.click()
        return self

    def pick(self, name, option):
        self.page.get_by_role("combobox", name=name, exact=True).click()
        self.page.get_by_role("option", name=option, exact=True).click()
        return self

    def check(self):
        self.page.get_by_role("switch", name="Second opinion").click()
        return self

    def compare(self):
        self.page.get_by_role("switch", name="Compare").click()
        return self

    def seize(self, name):
        self.slider(name).hover()
        self.page.mouse.down()

    def drag_to(self, name, value):
        """Moves the mouse to where a slider has a value."""
        thumb = self.slider(name)
        low, high = (float(thumb.get_attribute(f"aria-value{end}")) for end in ("min", "max"))
        track = self.page.locator(".mantine-Slider-trackContainer").filter(has=thumb).bounding_box()
        x = track["x"] + track["width"] * (value - low) / (high - low)
        self.page.mouse.move(x, track["y"] + track["height"] / 2, steps=8)

    def open_file(self, name, content, button="Open a file"):
        with self.page.expect_file_chooser() as chooser:
            self.press(button)
        chooser.value.set_files({"name": name, "mimeType": "text/plain", "buffer": content})
        return self

    def saved(self, name, within=None):
        """The file that a button gives: one of the Save menu's, or one on a card."""
        if within is None:
            self.page.locator(".saves summary").click()
        with self.page.expect_download() as download:
            self.page.locator(within or ".saves").get_by_role("button", name=name, exact=True).click()
        return download.value.path()

    def traces(self, graph):
        """The heights of each named trace of a plot."""
        named = "plot._fullData.filter((_, k) => plot.data[k].name)"
        return dict(self.plot(graph, f"{named}.map(trace => [trace.name, Array.from(trace.y ?? [])])"))

    def headline(self):
        return self.page.locator(".headline .value").all_text_contents()

    def chances(self):
        """The first two headline numbers, as shares."""
        return [float(text.partition("%")[0]) / 100 for text in self.headline()[:2]]

    def plot(self, graph, expression):
        """Evaluates an expression in `plot`, Plotly's element for a graph."""
        return self.page.locator(f"#{graph} .js-plotly-plot").evaluate(f"plot => {expression}")

    def lines(self):
        """The heights of each line of the 1-D plot, by its name."""
        lines = "plot._fullData.filter(trace => trace.mode === 'lines')"
        return dict(self.plot("curves", f"{lines}.map(trace => [trace.name, Array.from(trace.y)])"))

    def table(self, region):
        """The cells of each row, by the row's name."""
        rows = self.page.locator(f"#{region} tbody tr").evaluate_all(
            "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
        )
        return {name: cells for name, *cells in rows}

    @property
    def fragment(self):
        return self.page.evaluate("location.hash.slice(1)")

    @property
    def state(self):
        """Explore's, as its link has it."""
        return State.from_dict(from_fragment(self.fragment))
