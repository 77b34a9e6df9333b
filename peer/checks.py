"""Before links go: would the federation fall apart? Later counts would shrink with no error."""

from collections.abc import Awaitable, Callable

from fedkcore.peer.edges.linking import unsafe_departure, unsafe_removal
from fedkcore.peer.home.federation import some
from fedkcore.peer.limits import DETOUR_TIMEOUT
from fedkcore.peer.net.link import Link
from fedkcore.peer.store.ledger import Ledger
from fedkcore.protocol.errors import QueryError, UsageError
from fedkcore.protocol.outbox import Answered
from fedkcore.protocol.questions import Departure, Detour, Question

Ask = Callable[[Question, float], Awaitable[Answered]]


async def check_removal(ask: Ask, ledger: Ledger, links: dict[str, Link], name: str) -> None:
    if ledger.link(name).later:
        return
    if not links[name].is_up:
        raise unsafe_removal(name, "the link is down")
    try:
        reachable = (await ask(Detour(name), DETOUR_TIMEOUT)).result
    except QueryError as error:
        raise unsafe_removal(name, str(error)) from None
    if not reachable:
        raise UsageError(
            f"{name!r} cannot be reached by any other way: the federation would split, and "
            "later counts would leave out the other part. Link the two parts elsewhere first, "
            "or use --force"
        )


async def check_departure(ask: Ask, links: list[Link]) -> None:
    if len(links) < 2:
        return
    if down := [link.name for link in links if not link.is_up]:
        raise unsafe_departure(f"we cannot reach {some(down)}")
    try:
        cut_off = (await ask(Departure(links[0].name), DETOUR_TIMEOUT)).result
    except QueryError as error:
        raise unsafe_departure(str(error)) from None
    if isinstance(cut_off, frozenset) and cut_off:
        raise UsageError(
            f"without us {some(sorted(cut_off))} could not reach {links[0].name!r}: the federation "
            "would split. First have them link to each other with `fedkcore link add CARD`, with "
            "--relay if they share no edge"
        )
