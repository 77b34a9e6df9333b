"""`fedkcore status`: look at the running party."""

from typing import Any

from fedkcore.cli.asking import JsonOption
from fedkcore.cli.operating import (
    HomeOption,
    open_home,
    query_line,
    round_of,
    say,
    say_columns,
    say_json,
    with_client,
)
from fedkcore.display.wording import (
    counted,
    link_edges,
    matching,
    noise_setting,
    view_line,
)
from fedkcore.protocol.parameters import NOISES

_PHASES = {
    "idle": "idle until some party asks",
    "searching": "searching",
    "waiting": "waiting for the other parties",
    "settled": "settled",
}
_WAITS = {"neighbour": "the neighbour to add it", "us": "us to add it", "query": "the next query"}
_LISTED_EDGES = _LISTED_VIEWS = 20


def status(home: HomeOption, as_json: JsonOption = False) -> None:
    """Show the links, the phase and the progress."""
    report = with_client(home, lambda client: client.status())
    if as_json:
        say_json(report)
        return
    from fedkcore.peer.home.home import TOKEN

    links, url = report["links"], open_home(home).operator_url()
    federation = report["federation"]
    noise = federation.get("noise", NOISES[0])  # A party not restarted since an upgrade has none.
    patience = federation.get("go_on_after")
    say_columns(
        ("party", f"{report['name']} ({report['fingerprint']})"),
        ("federation", f"{federation['name']} ({federation['search']} search)"),
        ("answers", noise_setting(federation["epsilon"], noise)),
        *([("absence", f"links are set aside after {patience:g} s")] if patience else []),
        ("phase", _PHASES.get(report["phase"], report["phase"]) + round_of(report)),
        ("vertices", f"{report['vertices']:,}, of which {report['vertices_at_rest']:,} at rest"),
        ("edges", _edges(report)),
        *([("as of", report["as_of"])] if report["as_of"] else []),
        ("policy", _policy(report["policy"], noise)),
        ("work", _work(report)),
        ("links", f"{sum(link['up'] for link in links)} of {len(links)} up"),
        ("operator API", url),
        ("web page", f"open {url}/ and paste the token from {home / TOKEN}"),
        *[("query", query_line(query)) for query in report["queries"]],
    )
    if links:
        say("")
        say_columns(("link", "edges", "state"), *map(_link_row, links))
    if views := report.get("views"):
        say("")
        say_columns(("view", "bounds", "state"), *map(view_line, views[:_LISTED_VIEWS]))
        if more := len(views[_LISTED_VIEWS:]):
            say(f"and {more:,} more, which `fedkcore view list` shows")
    if total := report["pending_edge_count"]:
        say("")
        edges = report["pending_edges"][:_LISTED_EDGES]
        say_columns(("pending edge", "link", "waits for"), *map(_edge_row, edges))
        if total > len(edges):
            say(f"and {total - len(edges):,} more")


def _work(report: dict[str, Any]) -> str:
    if report["federation"]["search"] == "sealed":
        return f"{counted(report['rounds'], 'round')}, {counted(report['comparisons'], 'test')}"
    return f"{counted(report['probes'], 'probe')}, {counted(report['comparisons'], 'answer')}"


def _edges(report: dict[str, Any]) -> str:
    shared = sum(link["edges"] for link in report["links"])
    text = f"{report['inner_edges']:,} inner, {shared:,} shared, "
    text += f"{report['unmatched_edges']:,} unmatched"
    if report["unmatched_edges"] and (strangers := report.get("edges_to_non_members")) is not None:
        others = report["unmatched_edges"] - strangers
        text += f": {strangers:,} to non-members, and {others:,} that their owners do not list"
    return text + " (`fedkcore export unmatched` lists them)" * bool(report["unmatched_edges"])


def _policy(policy: dict[str, Any], noise: str) -> str:
    counts = "counts without labels only" if noise == "each" else "counts only"
    rules = ["tables and counts" if policy["tables"] else counts]
    if policy["queries_per_hour"] is not None:
        rules.append(f"{counted(policy['queries_per_hour'], 'query', 'queries')} an hour")
    if policy["privacy_budget"] is not None:
        rules.append(
            f"{policy['spent']:g} of a privacy budget of {policy['privacy_budget']:g} spent"
        )
    if days := policy.get("budget_days"):
        rules[-1] += f" in {counted(days, 'day')} ({policy['spent_in_all']:g} in all)"
    if cap := policy.get("groups_up_to"):
        rules.append(f"groups with up to {cap:,} of our vertices")
    if policy.get("accept_views"):
        rules.append("any view")
    return ", ".join(rules)


def _link_row(link: dict[str, Any]) -> tuple[object, ...]:
    remarks = [
        "up" if link["up"] else f"down: {link['problem']}",
        link.get("set_aside")
        and ("set aside until the queries have ended" if link["up"] else "set aside"),
        link["later"] and "queries leave it out until it has first been up",
        link["matching"] and matching(link["matching"]),
        link["doubt"],
        link["up"]
        and not (link["doubt"] or link["matching"])
        and link.get("unmatched")
        and f"does not list {link['unmatched']:,} of our edges to it",
        not link["has_our_key"] and "has yet to take our new key",
        link.get("budget") is not None
        and f"has spent {link['spent']:g} of its {link['budget']:g} of our budget",
    ]
    return link["name"], link_edges(link), "; ".join(str(remark) for remark in remarks if remark)


def _edge_row(edge: dict[str, Any]) -> tuple[object, ...]:
    ends = f"{edge['vertex']} {edge['neighbour']}"
    return ends, edge["link"] or "-", _WAITS.get(edge["waiting_for"], edge["waiting_for"])
