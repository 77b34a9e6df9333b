"""Our spelling of each label, and the federation's."""

from collections.abc import Iterator, Mapping

from fedkcore.graphs import limits
from fedkcore.graphs.errors import counted, listed, mistake, quoted
from fedkcore.graphs.graph import UNLABELLED
from fedkcore.graphs.names import as_text
from fedkcore.graphs.options import Layout, ReadOptions
from fedkcore.graphs.tables.opening import name_of, open_table
from fedkcore.graphs.tables.table import filled


def map_labels(labels: dict[str, str], options: ReadOptions, notes: list[str]) -> dict[str, str]:
    """The labels as `options.label_map` spells them. Its exact spelling wins over another case."""
    given = options.label_map
    if given is None:
        return labels
    name = name_of(given, "label_map")
    exact: dict[str, str] = {}
    loose: dict[str, set[str]] = {}
    # A header needs no telling apart: it maps a label that no vertex has.
    for line, ours, theirs in _entries(options, notes):
        if exact.setdefault(ours, theirs) != theirs:
            both = f"{quoted(exact[ours])} and {quoted(theirs)}"
            raise mistake(name, line, f"{quoted(ours)} is mapped to both {both}: keep one")
        if len(exact) > limits.MAX_VERTICES:
            raise mistake(name, line, f"more than the limit of {limits.MAX_VERTICES:,} labels")
        loose.setdefault(ours.casefold(), set()).add(theirs)
    renamed: dict[str, str] = {}
    for label in dict.fromkeys(labels.values()):
        ours = label or UNLABELLED
        choices = {exact[ours]} if ours in exact else loose.get(ours.casefold(), set())
        if len(choices) > 1:
            cause = f"{quoted(ours)} could be {listed(sorted(choices))}: give it a row of its own"
            raise mistake(name, None, cause)
        renamed.update((label, theirs) for theirs in choices)
    if renamed:
        notes.append(f"{name}: mapped {counted(len(renamed), 'label')}: {listed([*renamed], 4)}")
    else:
        notes.append(f"{name}: mapped nothing: its first column has none of our labels")
    return {vertex: renamed.get(label, label) for vertex, label in labels.items()}


def label_map_of(options: ReadOptions) -> dict[str, str]:
    return {ours: theirs for _, ours, theirs in _entries(options, [])}


def _entries(options: ReadOptions, notes: list[str]) -> Iterator[tuple[int | None, str, str]]:
    given = options.label_map
    if isinstance(given, Mapping):
        yield from ((None, as_text(ours), as_text(theirs)) for ours, theirs in given.items())
        return
    with open_table(given, "label_map", Layout(options.encoding), notes) as table:
        table.check_saved(table.unsaved)
        for line, cells in table.rows(places=table.used_columns):
            if len(pair := filled(cells)) != 2:
                cause = f"expected our label and the federation's, found {listed(pair, 4)}"
                raise table.error(line, f"{cause}: write two columns with a comma between")
            yield line, pair[0], pair[1]
