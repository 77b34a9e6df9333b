"""A disclosure in words. The text and the page both say just this."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from fedkcore.display.wording import about_search, counted, noise_setting
from fedkcore.peer.evidence.disclosure import Disclosure, Neighbour, Taken
from fedkcore.peer.evidence.entries import Table
from fedkcore.peer.evidence.sentences import RULES, in_view, joined

_QUERIES = {
    "table": ("table", "tables"),
    "count": ("count", "counts"),
    "unlabelled": ("count without labels", "counts without labels"),
    "groups": ("query for groups", "queries for groups"),
    "cores": ("query for core numbers", "queries for core numbers"),
    "roll": ("check of who has loaded the data", "checks of who has loaded the data"),
    "unfinished": ("query that came to no answer", "queries that came to no answer"),
}
_SEARCHES = {
    "sealed": "Such a search shows it how its own estimates fell, and roughly how many of our "
    "vertices have edges to other parties.",
    "pairwise": "Such a search lets it narrow down, and often prove, the core numbers of our "
    "vertices on the common edges.",
}
TERMS = (
    ("Vertex, edge", "An account or a person, and a tie between two, such as a payment."),
    ("Core number", "How deep a vertex lies: in the k-core, each has k or more ties to the rest."),
    ("Member", "A vertex in the core whose groups were asked for."),
    ("Search", "How the parties work out core numbers together, by lowering estimates."),
    ("Blinded", "Encrypted so that a neighbour can recognise only an edge that it lists itself."),
    ("Tally", "A sum over all parties, to which each adds an encrypted share."),
    ("View", "The edges within agreed bounds on days and amounts."),
    ("Epsilon", "The privacy that a noisy answer costs. Epsilons add up."),
)
LIMITS = (
    "An entry is written before the act, so a step that broke off is counted too. The figures are "
    "of parties that follow the protocol; one that lies or pools its knowledge can learn more. "
    "What our own staff read from this party is not in the log. Whoever can write to its home can "
    "rewrite the whole log, so keep the digest where they cannot: `fedkcore log --verify --against "
    "DIGEST` shows whether the log still holds it."
)

Row = tuple[str, str]


class Section(NamedTuple):
    title: str
    rows: list[Row]


class Statement(NamedTuple):
    title: str
    period: str
    warnings: list[str]
    overview: list[tuple[str, ...]]
    """After a header, a row for each neighbour."""
    sections: list[Section]
    changes: list[Row]
    basis: list[Row]


def statement(found: Disclosure) -> Statement:
    log, flaws = found.log, [flaw["message"] for flaw in found.log["flaws"]]
    broken = [f"The log is not as it was written, so do not rely on this: {one}." for one in flaws]
    kept = f"Entries {log['first']:,} to {log['last']:,}" if log["last"] else "No entries"
    chain = "The chain is broken." if flaws else "The chain is intact."
    groups = "groups" in found.federation.queries | found.own.queries
    return Statement(
        f"What left {found.party}",
        f"{found.since} to {found.until}, both included, in UTC",
        broken[:1] + found.gaps,
        list(_overview(found.neighbours, found.settings["epsilon"] is None)),
        [
            *(
                Section(f"What {one.name} could learn", list(_of(one, groups)))
                for one in found.neighbours
            ),
            Section("What the federation could learn", list(_of_federation(found))),
            Section("Our rules at the end of the period", list(_rules(found.settings))),
        ],
        [(change["time"], change["text"]) for change in found.changes],
        [
            ("Party", f"{found.party}, in the federation {found.settings['federation']}"),
            ("Fingerprint", found.fingerprint),
            ("Made", f"{found.made[:16].replace('T', ' ')} UTC, by fedkcore {found.version}"),
            ("Audit log", " ".join([f"{kept}.", chain, *log["remarks"]])),
            ("Digest", log["head"]),
        ],
    )


def _overview(neighbours: list[Neighbour], exact: bool) -> Iterator[tuple[str, ...]]:
    yield "Neighbour", "Edges matched", "Searches", "Tallies", "Epsilon", "Views", "Members shown"
    for one in neighbours:
        shown = sum(each.vertices for each in one.members_shown)
        figures = one.edges_matched, sum(one.searches.values()), one.tallies
        views = len({each.view for each in one.views})
        epsilon = "no noise" if exact and not one.epsilon else f"{one.epsilon:g}"
        yield one.name, *(f"{n:,}" for n in figures), epsilon, str(views), f"{shown:,}"


def _of(one: Neighbour, groups: bool) -> Iterator[Row]:
    yield "Edges matched", " ".join(_matching(one))
    searches = (
        f"{counted(n, f'{kind} search', f'{kind} searches')}. {_SEARCHES.get(kind, '')}"
        for kind, n in one.searches.items()
    )
    yield "Searches", " ".join(searches) or "None."
    tallies = (
        f"We sent it {counted(one.tallies, 'encrypted share')}, for {_queries(one)}{_spent(one)}. "
        "It asked these itself or passed them on; its own may also have come by another link."
    )
    yield "Tallies", tallies if one.tallies else "None."
    views = defaultdict[str, list[str]](list)
    for each in one.views:
        edges = "an unknown number" if each.edges is None else counted(each.edges, "edge")
        views[each.view].append(f"{edges} on {each.time[:10]}")
    for view, times in views.items():
        yield (
            "Views",
            f"It learnt which common edges both of us have{in_view(view)}: {joined(times)}.",
        )
    if not views:
        yield "Views", "None."
    members = defaultdict[str, list[str]](list)
    for shown in one.members_shown:
        core = f"the {shown.core}-core{in_view(shown.view)}"
        members[core].append(
            f"{counted(shown.vertices, 'vertex', 'vertices')} on {shown.time[:10]}"
        )
    for core, times in members.items():
        which = "which of our vertices next to its own members are in"
        yield "Members shown", f"It learnt {which} {core}: {joined(times)}."
    if not members:
        absent = " It learnt that no vertex of ours next to its own members is one." * groups
        yield "Members shown", f"None.{absent}"
    yield from _refused(one)


def _matching(one: Neighbour) -> Iterator[str]:
    if one.matchings:
        yield (
            f"In {counted(one.matchings, 'matching')} it learnt that we too list "
            f"{one.edges_matched:,} of its edges, with both ids."
        )
    else:
        yield "No matching was completed."
    if one.edges_in_common is not None:
        yield f"We had {one.edges_in_common:,} in common at the end."
    if one.items_sent:
        yield f"We sent it {counted(one.items_sent, 'blinded edge')}, padding included."
    if one.items_tested:
        yield f"It could test up to {one.items_tested:,} against ours."
    if one.edges_offered:
        yield f"We offered it {counted(one.edges_offered, 'edge')} with both ids readable."


def _of_federation(found: Disclosure) -> Iterator[Row]:
    others, own = found.federation, found.own
    sums = (
        f"Our figures went into {_queries(others)}{_spent(others)}, in "
        f"{counted(others.tallies, 'tally', 'tallies')}. The asker may be any party, and the log "
        "cannot tell which. It gets sums over all parties: of vertices by label and core number, "
        "of the members of its own groups, and of what the answer covers. With just two parties "
        "it can work out our part."
    )
    yield "Others' queries", sums if others.tallies else "None."
    ours = (
        f"We began {_queries(own)}{_spent(own)}. Every party saw what kind each was, but not "
        "which labels a count was for, nor the answer."
    )
    yield "Our queries", ours if own.tallies else "None."
    if found.views:
        yield "Views", f"Queries were asked on {joined([f'“{view}”' for view in found.views])}."
    if epsilon := others.epsilon + own.epsilon:
        yield "Privacy budget", f"An epsilon of {epsilon:g} was spent in all."


def _rules(settings: Table) -> Iterator[Row]:
    yield "Search", f"We use {about_search(settings['search'])}."
    yield "Noise", f"We use {noise_setting(settings['epsilon'], settings['noise'])}."
    if (budget := settings["privacy_budget"]) is not None:
        days, parts = settings["budget_days"], settings["link_budget"]
        text = f"{budget:g} " + (f"in any {counted(days, 'day')}" if days else "for all time")
        if isinstance(parts, Mapping) and parts:
            text += ", of which " + joined([f"{n:g} by way of {name}" for name, n in parts.items()])
        elif isinstance(parts, int | float):
            text += f", of which {parts:g} by way of any one link"
        yield "Privacy budget", f"{text}."
    if patience := settings.get("go_on_after"):
        yield "Absences", f"Queries may go on without a link that has been down for {patience:g} s."
    most, cap = settings["queries_per_hour"], settings["groups_up_to"]
    often = f"up to {most:,} an hour" if most else "with no hourly limit"
    yield "Queries", f"We take part in {'tables and ' * settings['tables']}counts, {often}."
    yield "Views", "We accept any view." if settings["accept_views"] else "Each needs our consent."
    allowed = f"Only for a core with up to {cap:,} of our vertices."
    yield "Groups", allowed if cap else "We refuse them."


def _queries(taken: Taken) -> str:
    return joined([counted(n, *_QUERIES[kind]) for kind, n in taken.queries.items()])


def _spent(taken: Taken) -> str:
    if taken.epsilon:
        return f", at an epsilon of {taken.epsilon:g}"
    return ", with no noise" if taken.queries.keys() & {"table", "count"} else ""


def _refused(taken: Taken) -> Iterator[Row]:
    for rule, times in taken.refusals.items():
        yield "Refused", f"At least {counted(times, 'time')}, as {RULES.get(rule, rule)}."
