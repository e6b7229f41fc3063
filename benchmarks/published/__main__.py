"""Run the published studies, and rewrite the page that compares our results with theirs."""

import argparse
from pathlib import Path

from benchmarks.published.launches import DATA, Launches
from benchmarks.published.page import page

PAGE = Path(__file__).resolve().parents[2] / "docs" / "published.md"


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.published", description=__doc__)
    parser.add_argument(
        "--results", type=Path, default=Path("results/published"), help="where launches are kept and reused"
    )
    parser.add_argument("--data", type=Path, default=DATA, help="the folder of other people's networks")
    parser.add_argument("--page", type=Path, default=PAGE, help="the file to write")
    options = parser.parse_args()
    options.page.write_text(page(Launches(options.results, options.data)), encoding="utf-8")
    print(f"Wrote {options.page}")


if __name__ == "__main__":
    main()
