from fedkcore.peer.evidence.sentences import lines


def told(*entries):
    return [line.text for line in lines({"time": "2026-10-01T09:30:59Z"} | one for one in entries)]


def tally(kind, **more):
    return {"event": "tally", "kind": kind, **more}


def test_a_whole_query_is_one_line():
    on = {"view": "v", "query": "1"}
    assert told(
        {"event": "flagging", "view": "v", "links": ["b", "c"]},
        {"event": "flagged", "view": "v", "by_link": {"c": 0, "b": 1200}},
        {"event": "search", "kind": "sealed", "links": ["b"], **on},
        tally("stage", **on),
        tally("members", core=3, **on),
        {"event": "shown", "link": "b", "core": 3, "vertices": 2, "view": "v"},
        tally("names", **on),
        tally("groups", **on),
        {"event": "question", "kind": "groups", "core": 3, "view": "v", "outcome": "answered"},
    ) == [
        "We asked for the groups of the 3-core in the view “v”. We worked out which common edges "
        "both of us have in the view: 1,200 with b and 0 with c. We ran the sealed search with b. "
        "We showed vertices of ours to be in that core: 2 to b."
    ]


def test_queries_at_the_same_time_are_kept_apart():
    one, two = ({"link": "b", "query": name} for name in "12")
    assert told(
        tally("sizing", **one),
        tally("sizing", **two),
        tally("cores", **two),
        tally("table", epsilon=0.5, **one),
        {"event": "refusal", "rule": "link_budget", **two},
        {"event": "question", "kind": "table", "outcome": "timeout"},
    ) == [
        "We took part in a query for the table, by way of b. It spent 0.5 of our privacy budget.",
        "We took part in a query for a count without labels, by way of b. We refused the rest of "
        "it: that link's part of our privacy budget is spent.",
        "We asked for the table, and gave up waiting.",
    ]


def test_an_older_releases_tallies_name_no_query():
    steps = [tally(kind, link="b") for kind in ("stage", "stage", "sizing", "table", "sizing")]
    assert told(*steps) == [
        "We took part in a query for the table, by way of b.",
        "We began to take part in a query, by way of b, which has come to no answer.",
    ]


def test_other_entries_have_a_line_each():
    assert told(
        {"event": "change", "as_of": "w2", "vertices_added": 1, "open_edges_removed": 2},
        {"event": "view", "view": "v", "action": "accepted", "min_amount": 9000},
        {"event": "refusal", "rule": "queries_per_hour", "link": "b"},
        {"event": "matched", "link": "b", "edges": "many"},
        {"event": "novel", "size": 2},
    ) == [
        "Our data changed, and is “w2”: 1 vertex added; 2 edges to others removed.",
        "The view “v” (amounts of 9,000 or more) was accepted.",
        "We refused a query, by way of b: it was over our hourly limit.",
        "An entry cannot be read.",
        "Novel: size: 2.",
    ]
