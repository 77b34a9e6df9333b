from tests.planted import links, pairwise, tallies

FAULTS = {fault.name: fault for room in (pairwise, tallies, links) for fault in room.FAULTS}
