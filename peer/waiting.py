"""Saying what a query that ran out of time was waiting for."""

from fedkcore.peer.errors import QueryTimeoutError
from fedkcore.peer.home.federation import some
from fedkcore.peer.net.link import Link
from fedkcore.protocol.party import Party

_EXPLAINED = 5


def overdue(party: Party, query: int, seconds: float, links: dict[str, Link]) -> QueryTimeoutError:
    waiting = party.waiting_on(query)
    text = f"no answer within {seconds:g} s (phase: {party.query_phase(query)})"
    if waiting:
        text += f"; waiting on {'links' if waiting[1:] else 'link'} {some(waiting, 10)}"
    if breaks := party.query_breaks(query):
        text += f"; it began anew {breaks} time(s), as when a link somewhere breaks or changes"
    for name in waiting[:_EXPLAINED]:
        text += f"; link {name!r} {_state(links[name], party.query_phase(query))}"
    return QueryTimeoutError(text, waiting)


def _state(link: Link, phase: str) -> str:
    if not link.is_up:
        return f"is down: {link.problem}"
    if (seconds := link.silence()) is not None:
        return (
            f"is open, but that neighbour has been silent for {seconds:.0f} s: it may be frozen "
            "or overloaded, or the line to it may be stalled"
        )
    if link.matching is not None:
        stuck = link.matching.problem
        return "is still matching edges" + (f", and stands still: {stuck}" if stuck else "")
    if phase == "building":
        return "is up, so the party that is missing or still matching edges lies behind that link"
    return (
        "is up, and the slow party is that neighbour or lies behind that link; it may be matching"
    )
