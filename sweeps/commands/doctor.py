"""What `sweep doctor` prints: versions, cores, and a self-test of each GPU of this machine."""

import platform
from collections.abc import Callable
from importlib.metadata import version

from epicore.kernels.cuda import runtime
from epicore.kernels.cuda.device import GpuFailure, why_no_gpu
from epicore.selftest import comparing
from sweeps.execution.cores import usable_cores

_PACKAGES = ("episweep", "numpy", "numba", "scipy", "pandas", "ray")


def examine(say: Callable[[str], None]) -> bool:
    """Whether all is well, as it is on a machine with no GPU."""
    say(f"Python {platform.python_version()} on {platform.system()} {platform.machine()}")
    say(", ".join(f"{package} {version(package)}" for package in _PACKAGES))
    say(f"Cores: {usable_cores()}")
    if reason := why_no_gpu():
        say(f"GPUs: none, as {reason}")
        return True
    versions, count = runtime.installation()
    say(f"GPUs: {count} ({versions})")
    verdicts = [_examine_gpu(number, say) for number in range(count)]
    return all(verdicts)


def _examine_gpu(number: int, say: Callable[[str], None]) -> bool:
    try:
        with runtime.selected(number) as description:
            say(f"GPU {number}: {description}")
            verdicts = [_examine_twin(twin, say) for twin in comparing.TWINS]
    except GpuFailure as error:
        say(f"GPU {number} failed: {error}")
        return False
    return all(verdicts)


def _examine_twin(twin: str, say: Callable[[str], None]) -> bool:
    next(comparing.compare(twin))  # compiles, which must not count as running
    results = list(comparing.compare(twin))
    if wrong := [result.case for result in results if not result.agrees]:
        say(f"  {twin:<15}DISAGREES with the CPU in: {'; '.join(wrong)}")
        return False
    cpu, gpu = sum(result.cpu_seconds for result in results), sum(result.gpu_seconds for result in results)
    times = f"{gpu * 1e3:,.0f} ms, against {cpu * 1e3:,.0f} ms on one core"
    say(f"  {twin:<15}agrees with the CPU in {len(results)} small cases; {times}")
    return True
