import sys

from typer.testing import CliRunner

from cli.commands import app
from epicore.kernels.cuda.device import why_no_gpu
from epicore.selftest import comparing


def doctor():
    return CliRunner().invoke(app, ["doctor"], catch_exceptions=False)


def test_no_gpu_is_no_fault(monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    monkeypatch.setattr("sweeps.commands.doctor.why_no_gpu", why_no_gpu.__wrapped__)
    result = doctor()
    assert result.exit_code == 0
    assert "Cores: " in result.stdout and "GPUs: none, as CuPy is not installed (pip install" in result.stdout


def test_a_sound_device_agrees_in_every_kernel(device):
    result = doctor()
    assert result.exit_code == 0
    assert (
        result.stdout.count("agrees with the CPU") == len(comparing.TWINS) * result.stdout.count("\nGPU ") > 0
    )


def test_disagreement_is_named(stand_in, monkeypatch):
    monkeypatch.setenv("STAND_IN_ALTER", "word < 3 * run=>word < 2 * run")
    result = doctor()
    assert result.exit_code == 1 and "--device cpu" in result.stderr
    assert [line.split()[0] for line in result.stdout.splitlines() if "DISAGREES" in line] == ["fitness"]


def test_a_failing_device_gives_no_traceback(stand_in, monkeypatch):
    monkeypatch.setenv("STAND_IN_FAIL", "0")
    result = doctor()
    assert result.exit_code == 1 and "GPU 0 failed: RuntimeError: CUDA_ERROR_LAUNCH_FAILED" in result.stdout
