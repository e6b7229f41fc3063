"""The columns that outcomes take in a table, beside `point` and the swept keys."""

from collections.abc import Collection, Iterable

from epicore.inputs.errors import InputError


def outcome_columns(outcomes: Iterable[str], taken: Collection[str]) -> dict[str, str]:
    """Each outcome's column: its name, with the suffix `_outcome` if that name is taken.

    A second clash is refused. Any further renaming would leave an analysis unsure of which outcome it was given.
    """
    columns = {name: f"{name}_outcome" if name in taken else name for name in outcomes}
    for name, column in columns.items():
        if column != name and (column in taken or column in columns):
            raise InputError(
                f"the outcome {name!r} is named like another column, so it would become {column!r}, "
                "which is taken too; rename that outcome"
            )
    return columns
