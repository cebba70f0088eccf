"""The cache of simulations."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from components.hosting import BusyError, CpuQueue, Settings
from components.runs import DocumentSpec, RunCache, SimulationSpec, SweepSpec
from fptd_core import InputError, simulate
from fptd_core.finance import MARKET, OPTION
from fptd_core.finance.credit.calibration import calibration_run
from fptd_core.finance.options import option_run
from fptd_core.model import PRESETS
from fptd_core.running import ScenarioPaths

EXAMPLE = PRESETS["example-1"].scenario


def order(**settings):
    return SimulationSpec(EXAMPLE, EXAMPLE.run.override(**settings))


def test_a_run_in_slices_ends_on_the_digits_of_one_in_one_go():
    runs, progress = RunCache(), []
    while not (snapshot := runs.advance(order(), 0, "a")).done:
        progress.append(snapshot.progress)
    assert len(progress) > 1
    assert progress == sorted(set(progress))
    assert snapshot.result.processes[0].to_dict() == simulate(EXAMPLE).processes[0].to_dict()


def test_a_result_is_cached_for_all_but_the_ticket_that_computed_it():
    runs = RunCache()
    assert [runs.advance(order(paths=100), 0, ticket).cached for ticket in "aab"] == [False, False, True]


def test_another_smoother_reads_the_same_paths():
    runs = RunCache()
    runs.advance(order(paths=100), 0, "a")
    snapshot = runs.advance(order(paths=100, smoothing="paper"), 0, "b")
    assert (snapshot.cached, snapshot.result.smoothing) == (True, "paper")


def test_peeking_does_no_work():
    runs = RunCache()
    assert runs.peek(order(), "a") is None
    snapshot = runs.advance(order(), 0, "a")
    assert runs.peek(order(), "a") == snapshot


def test_memory_is_bounded_and_the_oldest_goes_first():
    runs = RunCache(Settings(cache_mb=8))
    for seed in range(40):
        runs.advance(order(paths=10, seed=seed), 0, "a")
        assert 0 < runs.nbytes <= 2**23
    assert runs.peek(order(paths=10, seed=0), "a") is None
    assert runs.peek(order(paths=10, seed=39), "a")


def test_what_is_too_long_or_too_large_is_sent_to_the_command_line():
    with pytest.raises(InputError, match=r"got 1,000,000,000: .*fptd run") as refusal:
        RunCache().advance(order(method="cmc", paths=10**9), 0, "a")
    assert refusal.value.location == ("run", "paths")
    with pytest.raises(InputError, match=r"MB.*fptd run"):
        RunCache(Settings(cache_mb=8)).advance(order(method="cmc", step=1e-6, paths=1), 0, "a")


def test_a_sweep_that_is_too_large_is_refused_before_it_is_laid_out(monkeypatch):
    laid_out, lay_out = [], ScenarioPaths.__init__
    monkeypatch.setattr(
        ScenarioPaths, "__init__", lambda *arguments: laid_out.append(1) or lay_out(*arguments)
    )
    with pytest.raises(InputError, match="fptd sweep"):
        RunCache(Settings(cache_mb=8)).advance(
            SweepSpec(EXAMPLE, EXAMPLE.run, "jump_rate", tuple(range(200))), 0
        )
    assert len(laid_out) == 1


def test_a_run_that_outlasts_its_forecast_meets_the_deadline():
    runs = RunCache()
    runs.advance(order(paths=10**6), 0)
    runs.deadline = 0
    with pytest.raises(InputError, match="stopped at this server's deadline"):
        runs.advance(order(paths=10**6), 0)


def test_identical_requests_at_the_same_moment_compute_once(monkeypatch):
    chunks, compute, runs, start = [], ScenarioPaths.compute, RunCache(), threading.Barrier(8)
    monkeypatch.setattr(
        ScenarioPaths, "compute", lambda product, chunk: chunks.append(chunk) or compute(product, chunk)
    )

    def ask(_):
        start.wait()
        return runs.advance(order(), 60).result

    with ThreadPoolExecutor(8) as pool:
        assert len(set(pool.map(ask, range(8)))) == 1
    assert sorted(path for chunk in chunks for path in chunk) == list(range(100_000))


def test_a_fresh_run_goes_before_a_long_one_that_came_first():
    queue, served = CpuQueue(computing=1, admitted=9), []

    def take(long):
        with queue.slot(long=long):
            served.append(long)

    with ThreadPoolExecutor(3) as pool, queue.slot(), ExitStack() as last_place:
        last_place.enter_context(queue.slot())
        for waiting, long in enumerate((True, True, False), 1):
            pool.submit(take, long)
            while len(queue._queue) < waiting:
                threading.Event().wait(0.001)
        last_place.close()
        pool.shutdown()
    assert served == [False, True, True]


def test_long_runs_leave_room_for_a_slider(monkeypatch):
    monkeypatch.setattr("components.hosting.cpu_queue.PATIENCE", 0)
    queue = CpuQueue(computing=2, admitted=9)
    with queue.slot(long=True):
        with pytest.raises(BusyError), queue.slot(long=True):
            pass
        with queue.slot():
            pass


def test_past_capacity_is_busy_and_then_recovers():
    queue = CpuQueue(computing=1, admitted=1)
    with queue.admitted(), pytest.raises(BusyError), queue.admitted():
        pass
    with queue.admitted():
        pass


@pytest.mark.parametrize(
    ("spec", "advice"),
    [
        (order(method="pide"), "take fewer processes"),
        (DocumentSpec("calibrate", MARKET, calibration_run), "take fewer firms"),
        (DocumentSpec("price", OPTION, option_run), "take fewer jumps or monitoring dates"),
    ],
)
def test_a_run_without_paths_is_not_told_to_take_fewer(spec, advice):
    with pytest.raises(InputError, match=advice) as refusal:
        RunCache(Settings(max_seconds=0.01)).advance(spec, 0)
    assert "path" not in str(refusal.value)
    assert refusal.value.location == ()
