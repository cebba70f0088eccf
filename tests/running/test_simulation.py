"""Chunks, threads, and runs in instalments."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from fptd_core import InputError, simulate
from fptd_core.model import PRESETS
from fptd_core.running import Simulation
from fptd_core.running.jobs.cores import quotas
from tests.judges import digits, process, scenario

EXAMPLE = PRESETS["example-2"].scenario
CORRELATED = scenario(process(), process(0.2), correlation=0.5)


@pytest.mark.parametrize(
    ("model", "method", "paths"),
    [
        (EXAMPLE, "unif", 200_001),
        (EXAMPLE, "cmc", 5000),
        (CORRELATED, "unif", 99_999),
        (PRESETS["stochastic-variance"].scenario, "cmc-bridge", 9999),
    ],
)
def test_one_seed_gives_the_same_digits_on_any_thread_count(model, method, paths):
    one, two, seven = (simulate(model, method, paths, seed=3, threads=n) for n in (1, 2, 7))
    assert one.paths == paths
    assert digits(one) == digits(two) == digits(seven)
    assert (one.joint_density().density == seven.joint_density().density).all()
    assert digits(simulate(model, method, paths, seed=3 + 2**32))["processes"] != digits(one)["processes"]


def test_instalments_add_up_to_the_whole_run_in_a_tally_of_fixed_size():
    simulation = Simulation(EXAMPLE, EXAMPLE.run, threads=1)
    first, size = simulation.result(), simulation.cost.nbytes
    surface = first.joint_density().density
    assert 0 < simulation.progress < 1
    while not simulation.done:
        simulation.advance(0)
    assert digits(simulation.result()) == digits(simulate(EXAMPLE))
    assert simulation.cost.nbytes == size
    assert (first.joint_density().density == surface).all()


def test_concurrent_callers_do_not_disturb_each_other():
    with ThreadPoolExecutor(8) as pool:
        together = list(pool.map(lambda seed: digits(simulate(EXAMPLE, seed=seed)), range(8)))
    assert together == [digits(simulate(EXAMPLE, seed=seed)) for seed in range(8)]


def test_a_small_change_of_a_parameter_moves_the_estimate_less_than_noise_would():
    def chance(rate):
        model = scenario(process(jump=(0, 0.2)), jump_rate=rate)
        return simulate(model, paths=20_000).processes[0].probability

    assert all(abs(chance(rate).gap(chance(rate + 0.001))) < 0.1 for rate in (1, 2, 3, 4))


def test_times_come_back_as_asked():
    shuffled, ordered = (simulate(EXAMPLE, times=times) for times in ([1, 0.2, 0.2, 0], [0, 0.2, 1]))
    assert shuffled.times.tolist() == [1, 0.2, 0.2, 0]
    assert shuffled.pairs[0].both_cdf.tolist() == ordered.pairs[0].both_cdf[[2, 1, 1, 0]].tolist()
    assert shuffled.to_frame()["X2 cdf"].tolist() == ordered.processes[1].cdf[[2, 1, 1, 0]].tolist()


def test_any_pair_of_many_processes_has_a_joint_density_on_request():
    many = scenario(*(process(0.05 * (i + 1)) for i in range(12)))
    result = simulate(many, paths=5000, joint_pairs=[(9, 3)])
    assert len(result.pairs) == 66
    assert (result.joint_density(9, 3).density == result.joint_density(3, 9).density.T).all()
    with pytest.raises(InputError, match="joint_pairs"):
        result.joint_density(0, 1)


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({"cpu.max": "150000 100000\n"}, 2),
        ({"cpu.max": "max 100000\n"}, None),
        ({"cpu/cpu.cfs_quota_us": "300000\n", "cpu/cpu.cfs_period_us": "100000\n"}, 3),
        ({"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, None),
        ({}, None),
        ({"own": "0::/pod/box\n", "pod/cpu.max": "100000 100000\n", "pod/box/cpu.max": "400000 100000\n"}, 1),
        (
            {
                "own": "0::/pod/box\n",
                "other/cpu.max": "100000 100000\n",
                "pod/box/cpu.max": "400000 100000\n",
            },
            4,
        ),
        (
            {
                "own": "2:cpu,cpuacct:/job\n",
                "cpu/job/cpu.cfs_quota_us": "200000",
                "cpu/job/cpu.cfs_period_us": "100000",
            },
            2,
        ),
    ],
)
def test_a_containers_cpu_quota_is_read(tmp_path, files, cores):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert min(quotas(tmp_path, tmp_path / "own"), default=None) == cores


@pytest.mark.parametrize("paths", [256 * 2**15, 256 * 2**15 + 1, 10_000_000])
def test_a_long_run_has_each_path_once(paths):
    result = simulate(scenario(process(0.1, drift=-1, volatility=0)), paths=paths)
    assert (result.paths, result.processes[0].probability.value) == (paths, 1)


def test_a_target_error_is_met_and_no_more():
    one, three = (simulate(EXAMPLE, target_error=3e-4, threads=n, sampling="plain") for n in (1, 3))
    assert digits(one) == digits(three) == digits(simulate(EXAMPLE, paths=one.paths, sampling="plain"))
    assert 0.98 * 3e-4 < one.pairs[0].both.stderr <= 3e-4
    assert max(found.probability.stderr for found in one.processes) <= 3e-4


def test_sobol_points_stop_at_the_first_chunk_that_meets_the_target():
    def largest(result):
        return max(result.pairs[0].both.stderr, *(found.probability.stderr for found in result.processes))

    one, three = (simulate(EXAMPLE, target_error=2e-4, threads=n) for n in (1, 3))
    assert digits(one) == digits(three) == digits(simulate(EXAMPLE, paths=one.paths))
    assert largest(one) <= 2e-4 < largest(simulate(EXAMPLE, paths=one.paths - 2**16))
    assert one.paths < 0.25 / 2e-4**2 / 2  # of what counting would take


def test_paths_limit_a_target_error():
    assert "not met within 1,000 paths" in simulate(EXAMPLE, paths=1000, target_error=1e-4).warnings[0]


@pytest.mark.parametrize("target", [0, -1, 1, float("nan"), "small"])
def test_a_bad_target_error(target):
    with pytest.raises(InputError, match="target error must be from 1e-06 up to 1"):
        simulate(EXAMPLE, target_error=target)
