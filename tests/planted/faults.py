from tests.planted import (
    control,
    groups,
    links,
    matching,
    pairwise,
    patterns,
    sealed,
    secrets,
    store,
    tallies,
    views,
)

ROOMS = pairwise, sealed, secrets, tallies, links, control, matching, patterns, store, views, groups
FAULTS = {fault.name: fault for room in ROOMS for fault in room.FAULTS}
