import numpy as np
import pytest
from support.cuda_probes import beside_headers, fill, total

from epicore.kernels import streams
from epicore.kernels.cuda import runtime
from epicore.kernels.cuda.device import GpuFailure
from epicore.kernels.cuda.runtime import in_batches, launch, pack, upload, zeros
from epicore.kernels.halting import Halted, obeying
from epicore.kernels.jit import kernel
from epicore.kernels.machine import four_words, u64
from epicore.populations.initial import Placement, place


@pytest.fixture(autouse=True)
def probes(tmp_path, monkeypatch):
    monkeypatch.setattr(runtime, "SOURCES", beside_headers(tmp_path))


@kernel
def _draws(key, branch, out):
    for replica in range(out.shape[1]):
        stream = streams.seed(four_words(), key, replica, streams.PEOPLE, branch)
        out[0, replica] = streams.uniform(stream)
        out[1, replica] = streams.below(stream, 1000003)
        out[2, replica] = streams.draw(stream) >> u64(32)


@kernel
def _first_cases(cases, replica, state, placed):
    place(streams.seed(four_words(), 7, replica, streams.FIRST_CASES, 0), cases, state, placed)


def test_a_struct_arrives_field_by_field(device):
    out = zeros(5, float)
    every_other = np.arange(9, dtype=np.uint8)[::2]
    launch("probes", "echo", 1, pack(-3, (np.uint64(2**64 - 1), 0.25), every_other), 2.0, out)
    assert out.get().tolist() == [-3, 15, 0.5, 5, 8]


def test_an_upload_is_a_copy_in_c_order(device):
    values = np.arange(6).reshape(2, 3).T
    copy = upload(values).get()
    assert copy.flags.c_contiguous and (copy == values).all()


@pytest.mark.parametrize(("key", "branch"), [(0, 0), (2**64 - 5, 2**40 + 3)])
def test_streams_equal_the_cpus(device, key, branch):
    expected, found = np.zeros((3, 131)), zeros((3, 131), float)
    _draws(np.uint64(key), branch, expected)
    launch("probes", "draws", 131, np.uint64(key), branch, 131, found)
    assert (found.get() == expected).all()


def test_first_cases_equal_the_cpus(device):
    risk, first_risk = streams.thresholds([[0.3, 0.5, 1], [0.46, 1, 1]])
    named, pool = np.uint32([0, 1, 2]), np.uint32([5, 6, 7, 8])
    cases = Placement(
        named, np.uint8([1, 1, 2]), risk, first_risk, np.int64([0, 6, 3]), pool, np.int64([0, 0, 0, 4])
    )
    states, placed = zeros((20, 50), np.uint8), zeros((12, 50), np.uint32)
    launch("probes", "first_cases", 50, cases, 50, states, placed)
    for replica in range(50):
        state, people = np.zeros(20, np.uint8), np.zeros(12, np.uint32)
        _first_cases(cases, replica, state, people)
        assert (states.get()[:, replica] == state).all() and (placed.get()[:, replica] == people).all()


@pytest.mark.parametrize("threads", ["", "1"])
def test_barriers_and_atomics(device, monkeypatch, threads):
    monkeypatch.setenv("STAND_IN_THREADS", threads)
    assert total(70) == sum(range(70))


def test_batches_are_sized_from_free_memory(stand_in, monkeypatch):
    monkeypatch.setenv("STAND_IN_MEMORY", "1000")
    assert in_batches(20, 100, lambda piece: piece) == [range(8), range(8, 16), range(16, 20)]


def test_a_batch_that_does_not_fit_is_halved(stand_in, monkeypatch):
    def work(piece):
        held = [zeros(len(piece) * 50, np.uint8) for _ in range(2)]
        return piece if held else None

    monkeypatch.setenv("STAND_IN_MEMORY", "1000")
    assert in_batches(25, 1, work) == [range(6), range(6, 12), range(12, 18), range(18, 24), range(24, 25)]
    monkeypatch.setenv("STAND_IN_MEMORY", "99")
    with pytest.raises(GpuFailure, match="Out of memory"):
        in_batches(25, 1, work)


def test_a_fault_of_the_device_is_a_gpu_failure_and_is_not_retried(stand_in, monkeypatch):
    monkeypatch.setenv("STAND_IN_FAIL", "0")
    tried = []
    with pytest.raises(GpuFailure, match="LAUNCH_FAILED"):
        in_batches(8, 1, lambda piece: (tried.append(piece), fill(4, 4)))
    assert tried == [range(8)]


def test_the_stand_in_refuses_a_struct_of_the_wrong_size(stand_in):
    with pytest.raises(GpuFailure, match=r"\[40, 8, 16\] bytes"):
        launch("probes", "echo", 1, (1, 2), 2.0, zeros(5, float))


def test_a_halt_stops_the_next_launch(stand_in):
    with obeying(np.ones(1, np.uint8)), pytest.raises(Halted):
        fill(4, 4)
    assert not stand_in.launches
