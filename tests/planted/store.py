"""Faults in what the store forgets."""

from tests.planted import Fault

NO_TRACE = "test_a_removed_vertex_leaves_no_trace_in_the_home"
DATABASE, COLUMNS = "peer.store.database", "peer.store.columns"

FAULTS = [
    Fault(
        "store: freed pages are not overwritten",
        NO_TRACE,
        DATABASE,
        "secure_delete = ON",
        "secure_delete = OFF",
    ),
    Fault(
        "store: rows lie in the table's own pages",
        "test_rows_that_sqlite_moves_about_leave_no_copies",
        DATABASE,
        "zeroblob(4096)",
        "zeroblob(0)",
    ),
    Fault(
        "store: matches are not taken along",
        NO_TRACE,
        "peer.store.store",
        "_keep(columns, link, step, tags, found)",
        "_keep(columns, link, step, tags, None)",
    ),
    Fault(
        "store: items are not erased",
        NO_TRACE,
        "peer.store.store",
        "_keep(columns, link, step, tags, found)",
        "_keep(columns, link, step, None, found)",
    ),
    Fault("store: records stay", NO_TRACE, COLUMNS, "elif new.columns:", "elif False:"),
    Fault("store: far ids stay", NO_TRACE, COLUMNS, "found.shared.bare()", "found.shared"),
]
