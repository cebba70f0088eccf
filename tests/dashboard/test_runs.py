"""The cache of simulations."""

import pytest

from components.runs import Order, Runs
from fptd_core import InputError, simulate
from fptd_core.model.presets import PRESETS

EXAMPLE = PRESETS["example-1"].scenario


def order(**settings):
    return Order(EXAMPLE, EXAMPLE.run.override(**settings))


def test_a_run_in_slices_ends_on_the_digits_of_one_in_one_go():
    runs, progress = Runs(), []
    while not (reading := runs.advance(order(), 0, "a")).done:
        progress.append(reading.progress)
    assert len(progress) > 1
    assert progress == sorted(set(progress))
    assert reading.result.processes[0].to_dict() == simulate(EXAMPLE).processes[0].to_dict()


def test_a_result_is_cached_for_all_but_the_ticket_that_computed_it():
    runs = Runs()
    assert [runs.advance(order(paths=100), 0, ticket).cached for ticket in "aab"] == [False, False, True]


def test_another_smoother_reads_the_same_paths():
    runs = Runs()
    runs.advance(order(paths=100), 0, "a")
    reading = runs.advance(order(paths=100, smoothing="paper"), 0, "b")
    assert (reading.cached, reading.result.smoothing) == (True, "paper")


def test_peeking_does_no_work():
    runs = Runs()
    assert runs.peek(order(), "a") is None
    reading = runs.advance(order(), 0, "a")
    assert runs.peek(order(), "a") == reading


def test_memory_is_bounded_and_the_oldest_goes_first():
    runs = Runs(capacity=2**22)
    for seed in range(40):
        runs.advance(order(paths=10, seed=seed), 0, "a")
        assert 0 < runs.nbytes <= 2**22
    assert runs.peek(order(paths=10, seed=0), "a") is None
    assert runs.peek(order(paths=10, seed=39), "a")


def test_what_is_too_long_or_too_large_is_sent_to_the_command_line():
    with pytest.raises(InputError, match=r"got 1,000,000,000, .*fptd run") as refusal:
        Runs().advance(order(method="cmc", paths=10**9), 0, "a")
    assert refusal.value.location == ("run", "paths")
    with pytest.raises(InputError, match=r"MB.*fptd run"):
        Runs(capacity=1000).advance(order(), 0, "a")
