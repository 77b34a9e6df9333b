import subprocess
import sys

import aiohttp

from fedkcore.graphs import Graph
from fedkcore.peer.operator.page import views
from fedkcore.protocol.parameters import Parameters
from tests.markup import HOSTILE, parse, rows, text
from tests.peer.federations import graph_of


def session_of(home):
    headers = {"Authorization": f"Bearer {home.token()}"}
    return aiohttp.ClientSession(home.operator_url(), headers=headers)


async def reply(session, path, body=None):
    async with session.request("GET" if body is None else "POST", path, json=body) as response:
        return await response.json()


async def test_other_sites_and_rebound_names_are_refused_even_with_the_token(federation):
    home = (await federation(graph_of("ab")).start("a")).homes["a"]
    cases = [
        ("/", {"Host": "localhost:8000"}, 200),
        ("/", {"Host": "[::1]:8000"}, 200),
        ("/", {"Host": "rebound.example"}, 403),
        ("/", {"Host": "127.0.0.1.example"}, 403),
        ("/", {"Host": "[broken"}, 403),
        ("/page/parts", {"Origin": home.operator_url()}, 200),
        ("/page/parts", {"Host": "rebound.example", "Origin": "http://rebound.example"}, 403),
        ("/page/parts", {"Origin": "http://127.0.0.1:1"}, 403),
        ("/v1/status", {"Origin": "null"}, 403),
        ("/v1/status", {"Host": "party-1:7461"}, 200),
    ]
    async with session_of(home) as session:
        for path, headers, status in cases:
            async with session.get(path, headers=headers) as response:
                assert response.status == status, headers
                assert "Access-Control-Allow-Origin" not in response.headers
        async with session.get("/") as response:
            policy = response.headers["Content-Security-Policy"]
            assert "default-src 'none'" in policy
            assert "frame-ancestors 'none'" in policy
            assert "unsafe" not in policy
            assert response.headers["Referrer-Policy"] == "no-referrer"


async def test_an_estimate_is_never_shown_and_a_down_link_says_why(federation):
    pair = await federation(graph_of("ab")).start("a")
    problem = await pair.problem("a", "b", "refused")
    async with session_of(pair.homes["a"]) as session:
        parts = await reply(session, "/page/parts")
        assert rows(parse(parts["vertices"]))[1:] == [["a", "red", "\N{EN DASH}"]]
        assert f"Down for under a minute {problem}" in text(parse(parts["links"]))
        for path, body, reason in [
            ("/page/cores", None, "has not settled"),
            ("/page/answer", {"core": "5:2"}, "is empty"),
            ("/page/answer", {"labels": "red"}, "bad request"),
            ("/page/answer", {"timeout": -1}, "time limit"),
            ("/page/answer", {"timeout": 0.01}, "link 'b' is down"),
        ]:
            assert reason in (await reply(session, path, body))["error"]["message"]


async def test_an_edge_that_only_we_added_is_shown_as_waiting(federation):
    pair = await federation(graph_of("ab")).start()
    await pair.linked()
    async with pair.client("a") as client:
        await client.add_edges([("a", "z")], link="b")
    links = text(parse(views.parts(pair.nodes["a"])["links"]))
    assert "1 edge not counted yet a \N{EN DASH} z waits for the neighbour to add it." in links


async def test_text_stays_text_and_the_csv_has_what_the_list_leaves_out(federation, monkeypatch):
    monkeypatch.setattr(views, "MAX_LISTED_VERTICES", 1)
    graph = Graph({"lone": "=1+1", HOSTILE: HOSTILE, "b": HOSTILE}, [(HOSTILE, "b")])
    made = await federation(
        graph, parties=1, parameters=Parameters(HOSTILE, graph.label_list, 15)
    ).start()
    async with session_of(made.homes["party-1"]) as session:
        answer = await reply(session, "/page/answer", {})
        parts = await reply(session, "/page/parts")
        cores = (await reply(session, "/page/cores"))["csv"]
    for html in (answer["html"], *parts.values()):
        assert not {"script", "img"} & {element.tag for element in parse(html).iter()}
    assert [HOSTILE, "", "2", "2"] in rows(parse(answer["html"]))
    assert "'=1+1,0,1\n" in answer["csv"]
    assert [row[1:] for row in rows(parse(parts["vertices"]))[1:]] == [[HOSTILE, "1"]]
    assert "lone,'=1+1,0\n" in cores


def test_a_party_starts_without_the_template_engine_and_the_charts():
    code = "import sys, fedkcore.cli.main, fedkcore.peer.service; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "fedkcore.peer.operator.page.routes" in loaded
    assert not {"jinja2", "pygal"} & set(loaded)


async def test_the_page_says_what_our_core_numbers_cover(federation):
    home = (await federation(graph_of("", lone="a")).start()).homes["a"]
    async with session_of(home) as session:
        html = (await reply(session, "/page/cores", {}))["html"]
    assert "Covers 1 party" in html and "no link to another party" in html
