from tests.planted import control, links, pairwise, sealed, secrets, tallies

FAULTS = {
    fault.name: fault
    for room in (pairwise, sealed, secrets, tallies, links, control)
    for fault in room.FAULTS
}
