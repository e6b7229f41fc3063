"""The driver's peak memory at ten million runs, report included, against that at one million."""

from collections.abc import Iterator

from benchmarks.harness import Ratio
from benchmarks.launches import apart, launched, tiny_study

LIMIT_MB = 500


def run() -> Iterator[Ratio]:
    small, large = (apart(launched, tiny_study(runs)) for runs in (10**6, 10**7))
    yield Ratio(
        "driver's memory, 10 million runs / 1 million",
        large.driver_mb / small.driver_mb,
        f"{large.driver_mb:.0f} MB and {small.driver_mb:.0f} MB; {large.parts} and {small.parts} parts",
        most=1.3,
    )
    yield Ratio(f"driver's memory, 10 million runs / {LIMIT_MB} MB", large.driver_mb / LIMIT_MB, most=1)
