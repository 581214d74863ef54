"""Model documents with sharing, and their chances by enumeration in exact fractions."""

import itertools
import math
from fractions import Fraction

from tests.support.structures import random_block, random_network, works


def document_of(system, unreliabilities, **more):
    components = {name: {"unreliability": value} for name, value in unreliabilities.items()}
    return {"system": system, "components": components, **more}


def random_document(rng, *, coherent=True, networks=False, size=7):
    """Return a model whose modules share components and one another."""
    chances = {f"c{index}": rng.uniform(0.02, 0.9) for index in range(size)}
    names, modules = list(chances), {}
    for index in range(rng.randint(0, 4)):
        pool = rng.sample(names, rng.randint(2, 4))
        if networks and rng.random() < 0.6:
            modules[f"m{index}"] = random_network(rng, pool, rng.randint(2, 4), rng.randint(2, 5))
        else:
            modules[f"m{index}"] = random_block(rng, pool, 2, coherent=coherent)
        names.append(f"m{index}")
    parts = [random_block(rng, rng.sample(names, 3), 2, coherent=coherent) for _ in range(2)]
    kind = rng.choice(["series", "parallel", "paths"])
    members = [*parts, *list(modules)[-1:]]
    system = {kind: [members[:2], members[1:]] if kind == "paths" else members}
    return document_of(system, chances, modules=modules)


def states_of(document):
    """Yield every state of the components, with its chance."""
    risks = {name: Fraction(spec["unreliability"]) for name, spec in document["components"].items()}
    for values in itertools.product((False, True), repeat=len(risks)):
        state = dict(zip(risks, values, strict=True))
        yield state, math.prod(1 - q if state[name] else q for name, q in risks.items())


def risk_of(document, block=None, forced=None, states=None):
    """Return the chance that a block, by default the system, fails with some states forced."""
    block, modules = block or document["system"], document.get("modules")
    return sum(
        chance
        for state, chance in states or states_of(document)
        if not works(block, state | (forced or {}), modules)
    )


def grid(side, component):
    """Return a model of a square grid of two-way links, to be crossed from corner to corner."""
    cells = list(itertools.product(range(side), repeat=2))
    pairs = [
        (f"{row}.{column}", f"{row + down}.{column + right}")
        for row, column in cells
        for down, right in ((0, 1), (1, 0))
        if row + down < side and column + right < side
    ]
    links = [{"from": a, "to": b, "component": f"{a}-{b}"} for a, b in pairs]
    network = {"source": "0.0", "target": f"{side - 1}.{side - 1}", "links": links}
    return {
        "system": {"network": network},
        "components": {link["component"]: dict(component) for link in links},
    }
