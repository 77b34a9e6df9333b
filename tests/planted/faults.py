from tests.planted import control, links, matching, pairwise, sealed, secrets, tallies

FAULTS = {
    fault.name: fault
    for room in (pairwise, sealed, secrets, tallies, links, control, matching)
    for fault in room.FAULTS
}
