"""Fingerprints of what stored rows rest on, each beside the revision at which it was taken."""

from epicore.inputs.identity import digest

PINS = {
    "engine network exact": (1, "78c4636c420457b2"),
    "engine network sync": (1, "cfda55ddb4d34fb5"),
    "engine network async": (1, "806d930587ac2ef5"),
    "engine walkers": (2, "e01b3d7850237460"),
    "engine ode": (2, "f20f2f61e6359d3c"),
    "engine gillespie": (1, "8b6d6e02d5aee72c"),
    "engine gillespie seasonal": (1, "1e7988bef1f16f55"),
    "engine binomial": (1, "427b8ee60c28870c"),
    "engine individual field": (2, "648659f6f74eb9dd"),
    "engine individual pairs": (2, "efe8a93a3b9fcdff"),
    "engine individual timers": (2, "12805d7c4a551817"),
    "engine individual contacts": (2, "f3fe92f1b503bad3"),
    "engine ode controlled": (2, "9acf4a12349659f1"),
    "engine gillespie controlled": (1, "0c8b691308fc097f"),
    "engine binomial controlled": (1, "86cfdce110ea5ec7"),
    "engine individual controlled": (2, "93b5be7ad8096c35"),
    "disease si": (None, "cc8d82954dff405b"),
    "disease sis": (None, "7bfdc961d05eda1f"),
    "disease sir": (None, "d50b9f3bd3a8c136"),
    "disease sirs": (None, "d951fd4ab2518833"),
    "disease seir": (None, "e6efbab246d0b3f8"),
    "disease scis": (None, "46e3fa60f3fe3551"),
    "disease sirc": (None, "6706b250adfe22d0"),
    "disease seihard": (None, "9e7b611b6d31bb90"),
    "defaults of engines": (None, "41a0b0bbf2bd461f"),
    "defaults of networks": (None, "fbc6a8f6393ae5ca"),
    "defaults of strategies": (None, "af5ac047e86c78ed"),
    "defaults of controls": (None, "f027b9a899f0a522"),
    "graph complete": (1, "9aafb469eace529a"),
    "graph ring": (1, "88297c1db906924c"),
    "graph torus": (1, "2ec42a6ee1b0781d"),
    "graph star": (1, "12d17e0fd64ca752"),
    "graph bipartite": (1, "b7cbf7ff748a893d"),
    "graph ring rewired": (1, "1ecc85dbb09ffc08"),
    "graph lattice": (1, "e453c2d84de5843a"),
    "graph erdos_renyi": (1, "740bf81257336aeb"),
    "graph random_out": (1, "6e9ad76ffa1f8eda"),
    "graph watts_strogatz": (1, "a3722fd67a1add59"),
    "graph barabasi_albert": (1, "8fdb6f1b50b50c52"),
    "graph configuration": (1, "c9032b8b51cbbfbc"),
    "graph age_structured": (1, "f490dbb1c4295920"),
    "graph age_structured with nodes added": (1, "fcb945f2636b2e5b"),
}


def assert_pinned(name, value, revision=None, remedy=""):
    """`remedy` says what to do if the value has changed and the revision has not."""
    found, pinned = (revision, digest(value)), PINS.get(name)
    line = f'in tests/support/pins.py write  "{name}": ({revision}, "{found[1]}"),'
    if pinned and pinned[0] == revision:
        assert found == pinned, f"{name} has changed, so stored rows would be reused wrongly. {remedy} {line}"
    assert found == pinned, f"{name} is new, or has a new revision: {line}"
