from tests.planted import (
    control,
    links,
    matching,
    pairwise,
    patterns,
    sealed,
    secrets,
    store,
    tallies,
)

FAULTS = {
    fault.name: fault
    for room in (pairwise, sealed, secrets, tallies, links, control, matching, patterns, store)
    for fault in room.FAULTS
}
