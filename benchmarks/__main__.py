"""Run the named benchmarks, or all. Exit status 1 means a missed target or a disagreement with a peer."""

import argparse
import importlib
import pkgutil
import sys
from pathlib import Path

from benchmarks.harness import Disagreement, Skipped


def report(name: str) -> bool:
    print(f"== {name}", flush=True)
    passed = True
    try:
        for ratio in importlib.import_module(f"benchmarks.{name}").run():
            print(ratio, flush=True)
            passed &= ratio.met
    except Skipped as reason:
        print(f"skipped: {reason}")
    except Disagreement as problem:
        print(f"FAILED: {problem}")
        return False
    return passed


def main() -> int:
    modules = pkgutil.iter_modules([str(Path(__file__).parent)])
    known = [
        module.name for module in modules if not module.ispkg and module.name not in ("__main__", "harness")
    ]
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="name", help=", ".join(known))
    names = parser.parse_args().names or known
    for name in set(names) - set(known):
        parser.error(f"unknown benchmark {name!r}; choose from {', '.join(known)}")
    failures = [name for name in names if not report(name)]
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
