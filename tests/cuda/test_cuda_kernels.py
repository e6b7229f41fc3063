"""What holds for every kernel. Each twin's own tests go further."""

import pytest
from support.cuda import SOURCES, kernel_names

from epicore.kernels.cuda import runtime
from epicore.kernels.cuda.device import GpuFailure, on_gpu
from epicore.selftest import comparing

# By kernel: its twin, and a constant in it or in a function that it calls.
ALTERATIONS = {
    "move_people": ("field", "0x80000000u | slot", "0x40000000u | slot"),
    "take_stock": ("field", "chance[choice] = 1.0", "chance[choice] = 0.9"),
    "scatter_counts": ("walkers", "replica, DYNAMICS, 1)", "replica, DYNAMICS, 2)"),
    "advance_counts": ("walkers", "met / 4, luck", "met / 8, luck"),
    "scatter_lists": ("walkers", "{ return dynamics; }", "{ draw(dynamics); return dynamics; }"),
    "advance_lists": ("walkers", "state, next & 3)", "state, next & 1)"),
    "sync_steps": ("network_steps", "claimed[node] = 0;", "claimed[node] = 1;"),
    "async_steps": ("network_steps", "u64(n_awake)) + 1", "u64(n_awake)) + 2"),
    "fitness": ("fitness", "word < 3 * run", "word < 2 * run"),
}


def test_no_source_or_kernel_is_left_out_of_the_checks():
    assert {path.stem for path in SOURCES} == set(comparing.TWINS)
    assert set(ALTERATIONS) == kernel_names()


@pytest.mark.parametrize("architecture", ["75", "80", "90"])
@pytest.mark.parametrize("path", SOURCES, ids=lambda path: path.name)
def test_nvrtc_compiles(path, architecture):
    nvrtc = pytest.importorskip("cupy.cuda", reason="NVRTC comes with the extra `gpu`").nvrtc
    program = nvrtc.createProgram(runtime.source_text(path), path.name, (), ())
    added_by_cupy = ("-ftz=true", "--device-as-default-execution-space", f"-arch=sm_{architecture}")
    try:
        nvrtc.compileProgram(program, (*runtime.OPTIONS, *added_by_cupy))
        binary = nvrtc.getCUBIN(program)
    except nvrtc.NVRTCError:
        pytest.fail(nvrtc.getProgramLog(program))
    finally:
        nvrtc.destroyProgram(program)
    assert binary.startswith(b"\x7fELF")
    assert all(f".text.{name}\0".encode() in binary for name in kernel_names([path]))


@pytest.mark.parametrize("twin", comparing.TWINS)
def test_every_case_agrees(device, twin):
    results = list(comparing.compare(twin))
    assert results and [result.case for result in results if not result.agrees] == []


@pytest.mark.parametrize("kernel", ALTERATIONS)
def test_an_altered_constant_is_noticed(stand_in, monkeypatch, kernel):
    twin, old, new = ALTERATIONS[kernel]
    assert old in runtime.source_text(runtime.source_path(f"{twin}.cu"))
    monkeypatch.setenv("STAND_IN_ALTER", f"{old}=>{new}")
    assert not all(result.agrees for result in comparing.compare(twin))
    assert kernel in stand_in.launches


@pytest.mark.parametrize("twin", comparing.TWINS)
def test_running_out_of_memory_changes_no_result(stand_in, monkeypatch, twin):
    _, job = next(comparing.cases(twin))
    with on_gpu():
        expected = job()
        launches = len(stand_in.launches)
        # The device claims room that it lacks, as when another process has just taken it.
        monkeypatch.setattr(stand_in.cuda.runtime, "memGetInfo", lambda: (2**30, 2**30))
        monkeypatch.setenv("STAND_IN_MEMORY", str(max(stand_in.usage) - 1))
        assert comparing.identical(job(), expected)
    assert len(stand_in.launches) > 2 * launches


def test_a_device_is_checked_once(stand_in):
    comparing.require_agreement()
    launches = len(stand_in.launches)
    comparing.require_agreement()
    assert len(stand_in.launches) == launches >= len(comparing.TWINS)


def test_a_device_that_disagrees_is_refused(stand_in, monkeypatch):
    monkeypatch.setenv("STAND_IN_ALTER", "=>".join(ALTERATIONS["fitness"][1:]))
    with pytest.raises(GpuFailure, match="fitness kernel disagrees"):
        comparing.require_agreement()


@pytest.mark.parametrize("other", [{"a": [1.0, 3.0]}, {"a": [1, 2]}, {"a": [1.0]}, {"b": [1.0, 2.0]}])
def test_results_differ_by_value_type_length_or_name(other):
    assert comparing.identical(other, other) and not comparing.identical({"a": [1.0, 2.0]}, other)


def test_no_two_sources_have_the_same_name():
    names = [path.name for pattern in ("*.cu", "*.cuh") for path in runtime.SOURCES.rglob(pattern)]
    assert len(set(names)) == len(names) > len(SOURCES)
