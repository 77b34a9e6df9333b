from tests.planted import links, pairwise, sealed, tallies

FAULTS = {fault.name: fault for room in (pairwise, sealed, tallies, links) for fault in room.FAULTS}
