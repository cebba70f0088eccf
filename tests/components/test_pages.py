"""Every page's requests, without a browser: links, limits, arbitrary input, and files to take away."""

import base64
import copy
import csv
import io
import json
import re
from importlib import metadata
from pathlib import Path

import plotly.graph_objects as go
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from components.application.dashboard import PAGES
from components.protocol import to_fragment
from components.protocol.links import from_fragment
from fptd_core import Option, Portfolio, Scenario
from fptd_core.fitting.prices import SAMPLE_NAME, sample_file

NAMES = [page.name for page in PAGES if page.name != "paper"]  # which has no state
FROZEN = json.loads((Path(__file__).parents[1] / "samples" / "applications" / "v1-links.json").read_text())
HOSTILE = ["<b>x</b></script>", "=1+1"]


def ask(client, lane, **request):
    """Send a request down a lane until its run is done, as a page's script does, and return the reply."""
    while True:
        response = client.post(f"/_shortcut/{lane}", json=request)
        assert response.status_code == 200
        reply = response.json["reply"]
        if not reply.get("pending") and (reply.get("progress", 1) == 1 or request.get("dragging")):
            return reply | {"changes": response.json["changes"]}


def opened(client, page, fragment=""):
    """Open a link, and return the fields that the page's script would put into its next request."""
    reply = ask(client, f"{page}-setup", action="link", argument=fragment)
    assert not reply.get("notice")
    return {"state": reply["state"], "portrait": next(iter(reply.get("portraits", [])), None)}


def upload(name, data):
    return [{"name": name, "content": base64.b64encode(data).decode()}]


def saved(client, page, request, kind):
    """The text of an exported file."""
    file = ask(client, f"{page}-takeaway", action=kind, **request)["file"]
    return base64.b64decode(file["content"]).decode("utf-8-sig")


def headline(client, page, request):
    """The numbers on a page's headline cards, each with its error."""
    changes = ask(client, f"{page}-answer", **request)["changes"]
    cards = changes["headline" if page == "explore" else f"{page}-headline"]["children"]
    values = [card["props"]["children"][1]["props"]["children"] for card in cards]
    return [value + error["props"]["children"] for value, error in values]


def includes(whole, part):
    """Whether JSON data holds everything in `part`. Its objects may have more keys."""
    if isinstance(part, dict):
        return all(includes(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(includes, whole, part))
    return whole == part


@pytest.mark.parametrize("page", NAMES)
def test_a_link_of_version_1_opens_whole_and_is_drawn(client, page):
    request = opened(client, page, FROZEN[page])
    assert includes(request["state"], from_fragment(FROZEN[page]))
    link = ask(client, f"{page}-answer", **request)["link"]
    assert includes(from_fragment(link), from_fragment(FROZEN[page]))


@pytest.mark.parametrize("page", NAMES)
@pytest.mark.parametrize("presenting", [False, True])
def test_figures_are_valid_plotly(client, page, presenting):
    states = [{"state": {"step": step, "knobs": {"stage": 5}}} for step in range(1, 6)]
    for request in states if page == "learn" else [opened(client, page)]:
        changes = ask(client, f"{page}-answer", presenting=presenting, **request)["changes"]
        figures = [go.Figure(change["figure"]) for change in changes.values() if "figure" in change]
        assert figures
        assert all(f.data and (f.layout.font.size > 13) == presenting for f in figures)


@pytest.mark.parametrize("page", NAMES)
def test_another_pages_link_gets_a_notice(client, page):
    other = FROZEN["options" if page != "options" else "credit"]
    assert "could not be opened" in ask(client, f"{page}-setup", action="link", argument=other)["notice"]


@pytest.mark.parametrize(
    ("page", "part", "command"),
    [("explore", "scenario", "run"), ("credit", "portfolio", "credit"), ("options", "option", "price")],
)
def test_the_budget_holds_for_links_and_exports(client, page, part, command):
    state = opened(client, page)["state"]
    state[part]["run"]["paths"] = 10**11
    if page == "options":
        state[part]["run"]["method"] = "simulation"
    request = opened(client, page, to_fragment(state))
    for lane in ("answer", "takeaway"):
        assert f"use `fptd {command}`" in ask(client, f"{page}-{lane}", **request)["error"]["message"]


def test_an_upload_past_the_limit_is_refused(hosted):
    reply = ask(
        hosted(max_upload_mb=0.01), "options-setup", action="file", files=upload("a.toml", b" " * 20_000)
    )
    assert reply["notice"] == "The file was not opened: a.toml is larger than 0.01 MB"


def test_a_worker_that_has_not_seen_a_finished_comparison_computes_it(hosted):
    client = hosted()
    state = opened(client, "explore")["state"]
    state["comparison"] |= {"on": True, "paths": 500}
    assert "CMC" in json.dumps(ask(client, "explore-answer", state=state, compared=True)["changes"]["timing"])


def with_hostile_names(client, page):
    request = opened(client, page)
    if page == "fit":
        data = sample_file().replace(b"Simulated A,Simulated B", ",".join(HOSTILE).encode())
        reply = ask(client, "fit-setup", action="file", files=upload("<i>.csv", data), **request)
        return {"state": reply["state"], "portrait": reply["portraits"][0]}
    state = request["state"]
    entries = state["scenario"]["process"] if page == "explore" else state["portfolio"]["firm"]
    for entry, name in zip(entries, HOSTILE, strict=False):
        entry["name"] = name
    if page == "explore":
        state["view"]["paths"] = True
        state["sweep"] |= {"on": True, "parameter": f"{HOSTILE[0]}.drift"}
    return request


@pytest.mark.parametrize("page", ["explore", "credit", "fit"])
def test_names_stay_text_in_every_file(client, page):
    request = with_hostile_names(client, page)
    cells = [
        cell
        for kind in ("curves", "tables")
        for row in csv.reader(io.StringIO(saved(client, page, request, kind)))
        for cell in row
    ]
    assert any(cell.startswith("'=1+1") for cell in cells)
    assert not any(cell.startswith("=") for cell in cells)
    report = saved(client, page, request, "report")
    assert "&lt;b&gt;x&lt;/b&gt;" in report
    assert not re.search("<b>x|<i>[.]", report)
    document_class = Portfolio if page == "credit" else Scenario
    document = document_class.from_bytes(saved(client, page, request, "inputs").encode())
    assert list(document.names[:2]) == HOSTILE


@pytest.mark.parametrize("page", NAMES[:4])
def test_the_python_lines_print_the_pages_numbers(client, page, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path(SAMPLE_NAME).write_bytes(sample_file())
    request = opened(client, page, "" if page == "fit" else FROZEN[page])
    if page == "fit":
        request["state"]["choices"][0]["price_columns"] = ["Simulated B"]
        request = opened(client, page, to_fragment(request["state"]))
    values = headline(client, page, request)
    exec(ask(client, f"{page}-takeaway", action="python", **request)["text"], {})
    printed = capsys.readouterr().out.replace("-", "−")
    assert len(values) == 4
    for value in values:
        assert value in printed


@pytest.mark.parametrize(
    ("page", "how"), [("options", "without noise"), ("fit", "prices from"), ("learn", "paths, seed 1")]
)
def test_a_report_has_its_figures_and_says_what_ran(client, page, how):
    request = opened(client, page)
    report = saved(client, page, request, "report")
    assert report.count('<div class="plot">') == 3
    for text in (f"FPTD {metadata.version('fptd')}", how, "version = 1"):
        assert text in report
    if page != "learn":  # which has no headline
        assert headline(client, page, request)[0] in report


def test_a_fit_link_holds_the_fits_error_or_says_that_it_does_not(client):
    state = opened(client, "fit")["state"] | {"sample": False}
    for fragment, words in ((to_fragment(state), " error"), (FROZEN["fit"], "if the fit is exact")):
        request = opened(client, "fit", fragment)
        for dragging in (False, True):
            changes = ask(client, "fit-answer", dragging=dragging, **request)["changes"]
            assert words in json.dumps(changes["fit-headline"])


def test_the_saved_option_is_the_pages(client):
    request = opened(client, "options", FROZEN["options"])
    saved_option = Option.from_bytes(saved(client, "options", request, "inputs").encode())
    assert saved_option == Option.from_dict(request["state"]["option"])


def places(node, path=()):
    """The path of keys to every value in JSON data, starting with the empty path to the whole."""
    yield path
    if isinstance(node, dict | list):
        children = node.items() if isinstance(node, dict) else enumerate(node)
        for key, child in children:
            yield from places(child, (*path, key))


VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.floats()
    | st.integers(-3, 3)
    | st.just(10**400)
    | st.text(max_size=5)
    | st.just("\ud800"),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2),
    max_leaves=4,
)
ACTIONS = [
    ("add", None),
    ("remove", "0"),
    ("remove", [0]),
    ("shape", ["correlation", "0", "matrix"]),
    ("shape", ["jump", "0", "kou"]),
    ("shape", ["sweep", "0", "3"]),
    ("preset", "example-2"),
    ("save-table", None),
    ("turn", 1),
    ("file", None),
]


@pytest.mark.parametrize("page", NAMES)
@settings(derandomize=True, max_examples=100, deadline=None, database=None)
@given(data=st.data())
def test_any_state_gives_a_reply_or_the_products_own_error(client, page, data):
    request = {"state": copy.deepcopy(from_fragment(FROZEN[page]))}
    *parents, last = data.draw(st.sampled_from(list(places(request))[1:]))
    node = request
    for key in parents:
        node = node[key]
    node[last] = data.draw(VALUES)
    action, argument = data.draw(st.sampled_from(ACTIONS))
    files = upload("any", data.draw(st.binary(max_size=30)))
    replies = [
        ask(client, f"{page}-setup", action="link", argument=to_fragment(request["state"])),
        ask(client, f"{page}-setup", action=action, argument=argument, files=files, **request),
        ask(client, f"{page}-answer", dragging=True, **request),
    ]
    for reply in replies:
        assert reply["changes"] or reply.get("notice") or reply.get("file") or reply["error"]["message"]


@settings(derandomize=True, max_examples=200, deadline=None, database=None)
@given(st.text(max_size=40) | st.text("abcXYZ019-_=", max_size=40).map("v1=eJ".__add__))
def test_any_fragment_opens_a_page(client, fragment):
    assert ask(client, "options-setup", action="link", argument=fragment)["state"]


def test_true_is_no_quote_on_the_credit_page(client):
    state = opened(client, "credit")["state"]
    state["portfolio"]["firm"][0]["5Y"] = True
    assert "5Y" in ask(client, "credit-answer", state=state)["error"]["message"]
