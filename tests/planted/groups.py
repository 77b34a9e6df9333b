"""Faults in finding groups."""

from tests.planted import Fault

GATHERING, GROUPING = "protocol.groups.gathering", "protocol.query.grouping"
LISTED = "test_the_list_of_a_root_shows_neither_its_groups_nor_how_many_they_are"

FAULTS = [
    Fault(
        "groups: the result has every member on the link",
        "test_a_vertex_next_to_no_member_of_a_neighbour_is_not_told_apart",
        "protocol.groups.flags",
        "np.packbits(both)",
        "np.packbits(flags)",
    ),
    Fault(
        "groups: caps are checked only at the last tally",
        "test_every_cap_is_checked_before_any_party_shows_anything",
        "protocol.query.member",
        ", members=snapshot.members(order.bound))",
        ")\n        if order.kind is m.Kind.GROUPS:\n"
        "            asked = asked._replace(members=snapshot.members(self.gathering._core))",
    ),
    Fault(
        "groups: a party tells its parent that a name fell",
        "test_a_party_without_members_does_not_learn_which_neighbour_has_some",
        GATHERING,
        "report(Counter({0: int(fell)}))",
        "report(Counter({0: int(fell)})); fell and self._tree.send_up(m.Heartbeat(self._tree.id))",
    ),
    Fault(
        "groups: the list is not padded",
        LISTED,
        GROUPING,
        "coarse(max(len(ids), _FEWEST_IDS))",
        "len(ids)",
    ),
    Fault("groups: an alias lasts", LISTED, GATHERING, " + self._tree.id + one", " + one"),
    Fault(
        "groups: names follow from the salt alone",
        "test_the_names_of_pieces_come_from_the_operating_system",
        GATHERING,
        "hmac.digest(ground.lot,",
        "hmac.digest(self._salt,",
    ),
]
