"""Links open for ever, and a damaged one says so."""

import base64
import zlib

import pytest

from components.pages.explore import State, View
from components.pages.explore.state import Comparison
from components.protocol import links
from fptd_core import InputError
from fptd_core.model import PRESETS

# Written by version 1 of the format. Never change it: visitors hold links like it.
FROZEN_V1 = (
    "v1=eJydUtFugzAM_Bc_Z1WAhdJ-yaRtqlJwSypIkBNAa8W_z0m3aurUh-2FOPb5fBd8AV-j1WQcbC8wIXnjLGwzAa0jc45xvlICT"
    "mM_7EgHhG2xkgJqR4SdDgktYyYhfqcHcjV6D9vXC1jdcz-8jVLWJcXjUIEAHzSFL3hD5sDxE19kLmBykawz4SPWObHXRAYpivWmi"
    "Wydm_kuoMMJu9SZSVWUUmWqVOsqL_Pqjna5io0cnZ6ZwjrqdcccPepv3T40aSSD3Wx3P_xzeRE3My_5YwfZfx2w-HxT5JvnolorJ"
    "VV1R_sXB9kDC-8CaLSRosfQOsbCaM2BOQYdWv5hSsrIgsilNQe9c6E19sjAQQ9J8Z5Mc0TG3vaBwQvPmwzOkboeaYoWW33W1HDHy"
    "RkbEt4GN1KaZvgxQIoMlrhX_cDb6F1SFr-BRrxpyq-aAg7JRLYsn7112C4"
)
FROZEN_V1_WITH_METHODS = (
    "v1=eJy1U8FOwzAM_RXkczZlY5NQb_ALHKdpMq27BtqkctJOMPXfsbtuYgLELlRqFcfP7z2nzhFiTh7ZBciO0BNHFzxkCwNVYPeh6"
    "-XcGnjtmnbHmAgyO18byAMz1ZhGtL0gvm-3HHKKEbLNETw2Ug9P6N_uHsFATMhpwhXsyvO6D0pRu_SuG4ulgRdkdsTqMbpCSepwk"
    "NhATT3VkM3s_P4ryXAypAU1HgTvAzdYS0FD6Ee8fVAHxQhfCT4c_O6qTSG59vx0u-f1bZ5X_-n5ObGe_K2e7R_yo9uz-M_aWwNYl"
    "s6TkkxKm41ST-_W_BLNVhJur-bsknuQlOhx55W2oVQFMQF5k89e2BV7EostpkqGbG3lEZdExTjEMVE7WrPyQ2ITQqqc30sxFtgm1"
    "2vpiSMq4zS9UjyIYO_ooIp5x72eZ4UfyIVUvAbnpTOIHZeYn-Sd_GiwZikBU0lMXhJZ4o4GvS1NK3cshrED_WrCTL3o5QC3Vxqdk"
    "-2lm-WpmXMPi2H4BN6qIdA"
)


def from_fragment(fragment):
    return State.from_dict(links.from_fragment(fragment))


def to_fragment(state):
    return links.to_fragment(state.to_dict())


def fragment_of(text):
    return "v1=" + base64.urlsafe_b64encode(zlib.compress(text)).decode()


def test_a_link_of_version_1_opens():
    state = from_fragment(FROZEN_V1)
    assert state.scenario.names == ("Ærø", "X2")
    assert (state.scenario.horizon, state.scenario.jump_rate) == (2.5, 3)
    run = state.scenario.run
    assert (run.paths, run.seed, run.smoothing) == (5000, 7, "paper")
    assert state.view == View(curve="hazard", joint="contour")
    assert state.comparison == Comparison(on=True, paths=2000, step=0.01)


def test_a_link_of_version_1_keeps_its_methods_and_affine_terms():
    state = from_fragment(FROZEN_V1_WITH_METHODS)
    assert (state.scenario.run.method, state.scenario.affine.jump_rate) == ("cmc-bridge", (0, 0, 8))
    assert state.view == View(curve="hazard", pair="0,2", reference=True)
    assert state.comparison == Comparison(on=True, methods=("ig", "pide"), paths=2000, step=0.01)


@pytest.mark.parametrize("preset", PRESETS)
def test_a_state_comes_back_from_its_link(preset):
    state = State(PRESETS[preset].scenario, View(curve="cdf"), Comparison(on=True, step=1e-3))
    assert from_fragment(to_fragment(state)) == state


def test_every_truncation_is_noticed():
    fragment = to_fragment(State())
    for length in range(1, len(fragment)):
        with pytest.raises(InputError, match="cut short"):
            from_fragment(fragment[:length])


@pytest.mark.parametrize(
    ("fragment", "message"),
    [
        ("v2=abc", "newer version"),
        ("v1=é", "damaged"),
        (fragment_of(b"[" * 10_000), "damaged"),
        (fragment_of(b"{}" + b" " * 2**24), "more than 1 MB"),
        (fragment_of(b"[]"), "settings"),
        (fragment_of(b"{}"), "scenario"),
        (fragment_of(b'{"view": {"curve": "pie"}}'), "view.curve"),
    ],
    ids=["newer", "not base64", "nested", "huge", "a list", "empty", "unknown curve"],
)
def test_other_bad_links_get_a_reason(fragment, message):
    with pytest.raises(InputError, match=message):
        from_fragment(fragment)
