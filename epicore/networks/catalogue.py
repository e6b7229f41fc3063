"""Every type of network, and the choice among them."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import PlainValidator, ValidationInfo

from epicore.inputs.blocks import parse, parse_variant
from epicore.networks import listed, random_graphs, regular
from epicore.networks.age_structured import AgeStructured
from epicore.networks.configuration import Configuration
from epicore.networks.from_file import FileNetwork
from epicore.networks.network import Network

TYPES: dict[str, type[Network]] = {
    "complete": regular.Complete,
    "ring": regular.Ring,
    "torus": regular.Torus,
    "lattice": regular.Lattice,
    "star": regular.Star,
    "bipartite": regular.Bipartite,
    "erdos_renyi": random_graphs.ErdosRenyi,
    "random_out": random_graphs.RandomOut,
    "watts_strogatz": random_graphs.WattsStrogatz,
    "barabasi_albert": random_graphs.BarabasiAlbert,
    "configuration": Configuration,
    "age_structured": AgeStructured,
    **dict.fromkeys(listed.SHIPPED, listed.Shipped),
    "edges": listed.Written,
    "file": FileNetwork,
}


def _to_network(given: Any, info: ValidationInfo) -> Network:
    if isinstance(given, Mapping) and "file" in given and "type" not in given:
        return parse(FileNetwork, given, info.context)
    return parse_variant(TYPES, given, info)


AnyNetwork = Annotated[Network, PlainValidator(_to_network)]
