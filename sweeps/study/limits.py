"""How large a study may be. Each limit is tested before the work that it bounds."""

from epicore.inputs.errors import InputError

MAX_BYTES = 2_000_000
MAX_CASES_BYTES = 50_000_000
MAX_CHARACTERS = 2_000_000
"""Of all keys and values, once each alias is replaced by what it stands for."""
MAX_DEPTH = 32
MAX_POINTS = 1_000_000

TOO_DEEP = f"lists and mappings are nested more than {MAX_DEPTH} deep, or one contains itself"
TOO_LONG = (
    f"holds more than {MAX_CHARACTERS:,} characters with its aliases written out; "
    "give long lists as ranges or as a CSV file of cases"
)


def require_few_points(count: int) -> None:
    if count > MAX_POINTS:
        many = f"{count:,}" if count < 10**18 else "over 1e18"
        raise InputError(f"brings the study to {many} points, and the limit is {MAX_POINTS:,}")
