from tests.planted import control, links, pairwise, sealed, tallies

FAULTS = {
    fault.name: fault
    for room in (pairwise, sealed, tallies, links, control)
    for fault in room.FAULTS
}
