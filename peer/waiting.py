"""Waiting for an answer, and saying what a query that ran out of time was waiting for."""

import asyncio

from fedkcore.peer.driver import Driver
from fedkcore.peer.errors import QueryTimeoutError
from fedkcore.peer.home.federation import some
from fedkcore.peer.net.link import Link
from fedkcore.protocol.errors import QueryError
from fedkcore.protocol.outbox import Answered
from fedkcore.protocol.parameters import check_name
from fedkcore.protocol.party import Party
from fedkcore.protocol.query.query import AWAITING_DATA, AWAITING_PARTIES
from fedkcore.protocol.questions import NO_CONDITIONS, Conditions, Question, Roll

_EXPLAINED = 5
_ROLL_SECONDS = 20.0
"""After the time-out, and within a client's patience."""


async def wait_for_answer(
    driver: Driver,
    links: dict[str, Link],
    question: Question,
    seconds: float,
    conditions: Conditions = NO_CONDITIONS,
) -> Answered:
    """Raises QueryError."""
    if (as_of := conditions.expect_as_of) is not None:
        check_name("name for the data (--expect-as-of)", as_of)
    with driver.asking(question, conditions) as (query, answer):
        await asyncio.wait([answer], timeout=seconds)
        if answer.done():
            return answer.result()
        error = overdue(driver.party, query, seconds, links)
        phase = driver.party.query_phase(query)
    if as_of is None or phase not in (AWAITING_DATA, AWAITING_PARTIES):
        raise error
    text = f"no answer within {seconds:g} s: {await _who_lacks(driver, links, as_of)}"
    raise QueryTimeoutError(text, error.waiting_on)


async def _who_lacks(driver: Driver, links: dict[str, Link], as_of: str) -> str:
    try:
        roll = await wait_for_answer(driver, links, Roll(as_of), _ROLL_SECONDS)
    except QueryError as error:
        return f"not every party has loaded {as_of!r}, and counting them failed too: {error}"
    parties, down = (roll.coverage.parties, roll.coverage.links_down) if roll.coverage else (0, 0)
    text = f"{roll.result} of {parties} parties {'has' if roll.result == 1 else 'have'} not loaded"
    text += f" {as_of!r}" + ", ourselves included" * (driver.party.listing.as_of != as_of)
    if down:
        text += (
            f"; and at {down} end(s) links are set aside, so more parties may be missing. "
            "--allow-absent accepts an answer without them"
        )
    return text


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
