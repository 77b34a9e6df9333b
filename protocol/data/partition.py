"""Dealing a whole graph out to parties. Only the simulator and provisioning ever hold one."""

from collections.abc import Iterable, Mapping, Sequence

from fedkcore.protocol.parameters import Holdings, Pair


def share_out(
    labels: Mapping[str, str],
    edges: Iterable[Pair],
    groups: Sequence[Sequence[str]],
    relays: Iterable[tuple[int, int]],
    names: Sequence[str],
) -> list[Holdings]:
    """What each party may know. Party i owns `groups[i]`, and its neighbours call it `names[i]`."""
    owner = {vertex: index for index, group in enumerate(groups) for vertex in group}
    inner: list[list[Pair]] = [[] for _ in groups]
    links: list[dict[str, list[Pair]]] = [{} for _ in groups]
    for a, b in edges:
        first, second = owner[a], owner[b]
        if first == second:
            inner[first].append((a, b))
        else:
            links[first].setdefault(names[second], []).append((a, b))
            links[second].setdefault(names[first], []).append((b, a))
    for first, second in relays:
        links[first].setdefault(names[second], [])
        links[second].setdefault(names[first], [])
    return [
        Holdings({vertex: labels[vertex] for vertex in group}, inner[index], links[index])
        for index, group in enumerate(groups)
    ]
