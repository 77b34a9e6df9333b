"""What a party knows of the edges that an answer may lack."""

import pytest

from tests.peer.banks import banks, export

A = export("a1 a2", "a1-a2 a1-b1 a2-c1")
B, C = export("b1 b2", "b1-a1 b2-c1"), export("c1 c2", "c1-a2 c1-b2")


async def standing(parties):
    """For each party: whether it is an organisation, its matching ends and its doubtful links."""
    await parties.table("a")
    listings = {name: node.driver.party.listing for name, node in parties.nodes.items()}
    return {
        name: (one.organisation, one.matching_ends, one.doubtful_links)
        for name, one in listings.items()
    }


async def doubts(parties, name):
    await parties.table(name)
    async with parties.client(name) as client:
        return [link["doubt"] for link in (await client.status())["links"]]


async def test_only_a_link_that_both_organisations_match_has_matching_ends(federation):
    parties = await banks(federation, a=A, b=B, c=C).start()
    assert await standing(parties) == dict.fromkeys("abc", (1, 2, 0))
    async with parties.client("a") as a:
        await a.add_link(parties.card("c"), relay=True)
    assert await standing(parties) == {"a": (1, 1, 0), "b": (1, 2, 0), "c": (1, 1, 1)}


async def test_the_neighbour_hears_when_we_become_an_organisation_or_cease_to(federation):
    parties = await banks(federation, a=export("a1", "a1-b1"), b=B).start()
    assert await standing(parties) == {"a": (0, 0, 0), "b": (1, 0, 0)}
    async with parties.client("a") as a:
        await a.set_labels({"a2": "red"}, new=True)
        assert await standing(parties) == {"a": (1, 1, 0), "b": (1, 1, 0)}
        await a.remove_edges([("a1", "b1")])
        assert await standing(parties) == {"a": (0, 0, 0), "b": (1, 0, 1)}


async def test_one_vertex_parties_add_nothing_even_if_nothing_matches(federation):
    parties = await banks(federation, a=export("a", "a-x"), b=export("b", "b-y")).start()
    assert await standing(parties) == dict.fromkeys("ab", (0, 0, 0))


@pytest.mark.parametrize(("alike", "theirs", "doubted"), [(1, 120, 1), (3, 120, 0), (1, 10, 0)])
async def test_little_is_measured_against_the_shorter_list(federation, alike, theirs, doubted):
    far = [f"b{n}" if n < alike else f"B{n}" for n in range(theirs)]
    parties = await banks(
        federation,
        a=export("a1 a2", " ".join(f"a1-b{n}" for n in range(120))),
        b=export(" ".join(far), " ".join(f"{one}-a1" for one in far)),
    ).start()
    assert await standing(parties) == dict.fromkeys("ab", (1, 1, doubted))
    (doubt,) = await doubts(parties, "a")
    assert ("few edges match (1)" in doubt and "--fold-ids" in doubt) if doubted else not doubt


async def test_a_party_that_misspells_its_own_vertices_is_doubted_though_its_links_match(
    federation,
):
    parties = await banks(federation, a=export("a1 a2", "a1-A2 a1-b1"), b=B).start()
    assert await standing(parties) == {"a": (1, 1, 1), "b": (1, 1, 0)}
    (doubt,) = await doubts(parties, "a")
    assert "our own vertices" in doubt and "--fold-ids" in doubt


async def test_a_neighbours_vertex_may_be_spelled_nearly_as_ours(federation):
    parties = await banks(federation, a=export("x y", "x-Y"), b=export("X Y", "Y-x")).start()
    assert await standing(parties) == dict.fromkeys("ab", (1, 1, 0))
