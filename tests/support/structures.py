"""Random structures, and their reliability by enumeration. Nothing here uses SPARCS."""

import itertools
import math


def random_block(rng, names, depth=3, *, coherent=True):
    """Return a block of a model document over `names`, which it may repeat. `rng` is a Random."""
    if depth == 0 or rng.random() < 0.15:
        return rng.choice(names)

    def members(most=4):
        count = rng.randint(1, most)
        return [random_block(rng, names, depth - 1, coherent=coherent) for _ in range(count)]

    kinds = ["series", "parallel", "at_least", "paths", "cuts"]
    kind = rng.choice(kinds if coherent else [*kinds, "not", "not"])
    if kind == "at_least":
        of = members()
        return {"at_least": rng.randint(1, len(of)), "of": of}
    if kind in ("paths", "cuts"):
        return {kind: [members(2) for _ in range(rng.randint(1, 3))]}
    return {kind: members(1)[0] if kind == "not" else members()}


def random_network(rng, names, nodes=5, links=8):
    """Return a network with mixed, parallel and looping links, shared names and failing nodes."""
    ends = [(0, rng.randrange(nodes)), (rng.randrange(nodes), nodes - 1)]
    ends += [(rng.randrange(nodes), rng.randrange(nodes)) for _ in range(links - 2)]
    touched = sorted({node for pair in ends for node in pair})
    return {
        "network": {
            "source": "n0",
            "target": f"n{nodes - 1}",
            "links": [
                {
                    "from": f"n{start}",
                    "to": f"n{end}",
                    "component": rng.choice(names),
                    "directed": rng.random() < 0.4,
                }
                for start, end in ends
            ],
            "nodes": {f"n{node}": rng.choice(names) for node in touched if rng.random() < 0.2},
        }
    }


def works(block, state, modules=None):
    """Say whether the block works, given `state[name]` for each component."""

    def up(member):
        return works(member, state, modules)

    if isinstance(block, str):
        return up(modules[block]) if modules and block in modules else state[block]
    if "series" in block:
        return all(map(up, block["series"]))
    if "parallel" in block:
        return any(map(up, block["parallel"]))
    if "at_least" in block:
        return sum(map(up, block["of"])) >= block["at_least"]
    if "paths" in block:
        return any(all(map(up, path)) for path in block["paths"])
    if "cuts" in block:
        return all(any(map(up, cut)) for cut in block["cuts"])
    if "not" in block:
        return not up(block["not"])
    return _is_joined(block["network"], up)


def enumerate_reliability(block, reliabilities, modules=None):
    """Add up the chances of all states in which the block works."""
    chances = []
    for values in itertools.product((False, True), repeat=len(reliabilities)):
        state = dict(zip(reliabilities, values, strict=True))
        if works(block, state, modules):
            chances.append(math.prod(p if state[n] else 1 - p for n, p in reliabilities.items()))
    return math.fsum(chances)


def _is_joined(network, up):
    down = {node for node, name in network.get("nodes", {}).items() if not up(name)}
    arcs = []
    for link in network["links"]:
        if "component" not in link or up(link["component"]):
            arcs.append((link["from"], link["to"]))
            if not link.get("directed"):
                arcs.append((link["to"], link["from"]))
    reached = {network["source"]} - down
    while more := {end for start, end in arcs if start in reached} - reached - down:
        reached |= more
    return network["target"] in reached
