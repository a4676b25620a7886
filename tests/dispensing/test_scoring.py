import ctypes
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from surgeplan.faults import InputError
from surgeplan.gpu_check import try_backends
from surgeplan_common.contracts.common import Neighbours
from surgeplan_common.contracts.dispensing import SCORE_POPULATION, Backend, ScorePopulationRequest
from surgeplan_common.errors import RefusedError
from surgeplan_evaluation.backends import gpu_fault
from surgeplan_evaluation.dispensing.loading import ArrayLoader, FusedLoader, gpu_source
from surgeplan_evaluation.dispensing.scoring import Scorer
from tests.support.dispensing import core_problem, town
from tests.support.planner import prepare

without_gpu = pytest.mark.skipif(gpu_fault() is None, reason="this machine has a GPU")

SHIM = """
#define __global__
static struct { long long x; } blockIdx, blockDim, threadIdx;
static void atomicAdd(double* to, double value) { *to += value; }
extern "C" void be_thread(long long block, long long size, long long thread) {
  blockIdx.x = block; blockDim.x = size; threadIdx.x = thread;
}
"""


def population(plans):
    """Return a problem with some pairs out of reach, and plans with some slots empty."""
    random, problem = np.random.default_rng(3), core_problem(town(total_servers=50))
    cost = problem.neighbours.dense()
    cost[cost > 14] = np.inf
    sites = np.array([random.permutation(30)[:6] for _ in range(plans)], np.int32)
    sites[random.random(sites.shape) < 0.1] = -1
    servers = random.integers(2, 9, (plans, 6, 2))
    return replace(problem, neighbours=Neighbours.from_dense(cost)), sites, servers


def by_hand(problem, sites, servers):
    stations, servers = problem.stations, servers[sites >= 0]
    trips = problem.neighbours.dense()[:, sites[sites >= 0]]
    travel = problem.vehicles @ trips.min(axis=1) / problem.vehicles.sum()
    visits = np.eye(len(servers))[trips.argmin(axis=1)].T @ problem.visits
    busy = visits * stations.service_minutes / stations.window_minutes / servers
    feasible = np.isfinite(travel) and busy.max() <= 0.95 and servers.sum() <= 50
    wait = (1 + stations.service_cv**2) / 2 * stations.service_minutes * busy / (1 - busy)
    shares = visits / problem.vehicles.sum()
    return feasible, travel, (shares * wait / servers).sum(), (shares * wait).sum()


@pytest.mark.parametrize("backend", [Backend.CPU, Backend.NUMPY])
def test_each_backend_matches_the_formulas(services, backend):
    problem, sites, servers = population(300)
    request = ScorePopulationRequest(problem, sites, servers, backend)
    (scores,) = services.stream(SCORE_POPULATION, request, timeout_seconds=300)
    expected = np.array([by_hand(problem, *plan) for plan in zip(sites, servers, strict=True)])
    fits = expected[:, 0] > 0
    assert 0 < fits.sum() < len(fits)
    assert np.isinf(expected[:, 1]).any()
    assert scores.feasible.tolist() == fits.tolist()
    assert scores.travel_minutes == pytest.approx(expected[:, 1])
    assert scores.shortest_queue_minutes[fits] == pytest.approx(expected[fits, 2])
    assert scores.even_split_minutes[fits] == pytest.approx(expected[fits, 3])


def test_batches_do_not_change_the_scores(monkeypatch):
    problem, sites, servers = population(50)
    whole = Scorer(problem, Backend.NUMPY).score(sites, servers)
    monkeypatch.setattr("surgeplan_evaluation.dispensing.scoring.HOST_BATCH_BYTES", 50_000)
    parts = Scorer(problem, Backend.NUMPY).score(sites, servers)
    assert parts.even_split_minutes == pytest.approx(whole.even_split_minutes)


def test_a_site_out_of_range_is_refused(services):
    problem, sites, servers = population(2)
    request = ScorePopulationRequest(problem, sites + 100, servers, Backend.CPU)
    with pytest.raises(RefusedError, match="plans by slots"):
        list(services.stream(SCORE_POPULATION, request, timeout_seconds=300))


@without_gpu
@pytest.mark.parametrize(("asked", "used"), [("numpy", "numpy"), ("auto", "cpu")])
def test_the_plan_records_its_backend(planner, asked, used):
    scenario = town()
    scenario["search"]["backend"] = asked
    plan = planner.solve(scenario)
    assert (plan.status, plan.run.backend) == ("feasible", used)


@without_gpu
def test_cupy_without_a_gpu_is_a_clear_error(planner):
    scenario = town()
    scenario["search"]["backend"] = "cupy"
    with pytest.raises(InputError, match=r"search\.backend: .*needs an NVIDIA GPU"):
        planner.solve(scenario)


def test_nvrtc_compiles_the_gpu_kernel():
    nvidia = pytest.importorskip("nvidia.cuda_nvrtc", reason="NVRTC is a Linux wheel")
    nvrtc, program = ctypes.CDLL(f"{nvidia.__path__[0]}/lib/libnvrtc.so.12"), ctypes.c_void_p()
    assert not nvrtc.nvrtcCreateProgram(
        ctypes.byref(program), gpu_source().encode(), b"k.cu", 0, None, None
    )
    assert not nvrtc.nvrtcCompileProgram(program, 1, (ctypes.c_char_p * 1)(b"-arch=compute_70"))
    size = ctypes.c_size_t()
    nvrtc.nvrtcGetPTXSize(program, ctypes.byref(size))
    nvrtc.nvrtcGetPTX(program, code := ctypes.create_string_buffer(size.value))
    assert b".entry load_sites" in code.value


@pytest.mark.skipif(not shutil.which("g++"), reason="needs g++")
def test_the_gpu_kernels_source_matches_numpy_on_the_cpu(tmp_path):
    (tmp_path / "kernel.cpp").write_text(SHIM + gpu_source())
    subprocess.run(
        ["g++", "-shared", "-fPIC", "kernel.cpp", "-o", "k.so"], cwd=tmp_path, check=True
    )
    library = ctypes.CDLL(tmp_path / "k.so")

    def launch(grid, block, arguments):
        values = [
            ctypes.c_void_p(a.ctypes.data) if isinstance(a, np.ndarray) else ctypes.c_longlong(a)
            for a in arguments
        ]
        for index in range(grid[0] * block[0]):
            library.be_thread(
                *map(ctypes.c_longlong, (index // block[0], *block, index % block[0]))
            )
            library.load_sites(*values)

    problem, sites, _ = population(60)
    fused, plain = FusedLoader(problem, np, launch)(sites), ArrayLoader(problem, np)(sites)
    assert np.isinf(plain[0]).any()
    for ours, theirs in zip(fused, plain, strict=True):
        np.testing.assert_allclose(ours, theirs)


def test_the_parity_check_passes_for_the_cpu(services):
    prepared = prepare(town())
    trials = try_backends(prepared.problem, prepared.start(services), 100, [Backend.CPU])
    assert [(trial.backend, trial.agrees) for trial in trials] == [("cpu", True), ("numpy", True)]
