"""Which compartments a lever connects."""

from epicore.diseases.definition import Disease
from epicore.inputs.errors import InputError

_USUAL = {"vaccination": ("S", "R"), "treatment": ("I", "R")}


def connections(disease: Disease, lever: str) -> list[tuple[int, int]]:
    """Sources and targets, by position, between which it moves people at efficacy * u. The barrier has none."""
    if lever == "barrier":
        return []
    if link := next((link for name, link in disease.levers.items() if name == lever), None):
        return [
            (disease.compartments.index(name), disease.compartments.index(link.to)) for name in link.sources
        ]
    source, target = _USUAL[lever]
    if source not in disease.reported or target not in disease.compartments:
        raise InputError(
            f"{lever} moves people from {source} to {target}, and this disease lacks one of them; "
            f"an inline disease can say otherwise, with levers: {{{lever}: {{from: ..., to: ...}}}}"
        )
    return [(position, disease.compartments.index(target)) for position in disease.reported[source]]
