"""Which files of a folder or an archive make up the table."""

import glob
import re
from fnmatch import fnmatchcase
from pathlib import PurePosixPath

from fedkcore.graphs.errors import listed, mistake, quoted
from fedkcore.graphs.options import Layout

_BESIDE = re.compile(
    r"(?i)(read[-_ ]?me|licen[cs]e|copying|citation|notice|changelog|checksums?|(md5|sha\d+)sums?"
    r"|manifest|meta(data)?|thumbs\.db|desktop\.ini)([-_. ].*)?"
    r"|.*[-_. ](read[-_]?me|manifest)(\.\w+)?"
    r"|.*\.(md|rst|pdf|docx?|html?|png|jpe?g|bib|crc|md5|sha\d+)"
)
_SERIAL = re.compile(r"(?i)[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}|[0-9a-f]{16,}|[0-9]+")
_PART = re.compile(r"(?i)(^|[^a-z])(part|chunk|shard)[^a-z]|000")
_HEADER = re.compile(r"(?i)[-_.]?headers?")
_MOST_SHOWN = 6


def choose_parts(name: str, paths: list[str], layout: Layout, is_folder: bool) -> list[str]:
    """One file, or the parts of one table with the one that has the header first."""
    if any("_delta_log" in PurePosixPath(path).parts for path in paths):
        cause = "this is a Delta table, whose files may hold deleted rows: export it as Parquet"
        raise mistake(name, None, cause)
    if any("_temporary" in PurePosixPath(path).parts for path in paths):
        raise mistake(name, None, "has a _temporary folder, so its job has not finished")
    visible = [path for path in paths if not _is_hidden(path)]
    data = [path for path in visible if not _BESIDE.fullmatch(PurePosixPath(path).name)]
    if layout.member is not None:
        chosen = [path for path in paths if path == layout.member]
        chosen = chosen or [path for path in data if _matches(path, layout.member)]
        problem = f"no file matches {quoted(layout.member)}"
    else:
        chosen = _one_table(data, layout, is_folder)
        problem = "holds several files, which are not the parts of one table"
    if not (chosen or data):
        beside = f", only {listed(paths, 4)}" if paths else ""
        raise mistake(name, None, f"holds no data file{beside}")
    if not chosen:
        raise mistake(name, None, f"{problem}: give {layout.choices('member', _patterns(data))}")
    first = min(chosen, key=lambda path: (not _HEADER.search(PurePosixPath(path).name), path))
    return [first, *(path for path in chosen if path != first)]


def _is_hidden(path: str) -> bool:
    """Spark and Hive mark their own files with an underscore, and Office its locks with `~$`."""
    pieces = PurePosixPath(path).parts
    return any(
        piece.startswith((".", "_", "~$")) and piece != ".." and "=" not in piece
        for piece in pieces
    )


def _matches(path: str, pattern: str) -> bool:
    return fnmatchcase(path, pattern) or fnmatchcase(PurePosixPath(path).name, pattern)


def _one_table(paths: list[str], layout: Layout, is_folder: bool) -> list[str]:
    edges = [path for path in paths if _has_word(path, Layout.EDGE_NAMES | {"out"})]
    labels = [path for path in paths if _has_word(path, Layout.LABEL_NAMES | {"ent", "rel"})]
    if edges and labels and sorted(edges + labels) == sorted(paths):
        paths = edges if layout.usual == Layout.EDGE_NAMES else labels
    parts = [path for path in paths if not _HEADER.search(PurePosixPath(path).name)] or paths
    if len(paths) - len(parts) > 1 or len({_pattern(path) for path in parts}) > 1:
        return []
    # An archive of `graph1.csv` and `graph2.csv` is more likely a collection than one graph.
    are_parts = is_folder or all(_PART.search(PurePosixPath(path).name) for path in parts)
    return paths if are_parts or len(parts) == 1 else []


def _has_word(path: str, wanted: frozenset[str]) -> bool:
    """In the file's name or, for a part that has only a number, in its folder's."""
    inside = PurePosixPath(path)
    name = inside.parent.name if inside.name.startswith("part-") else inside.name
    return not wanted.isdisjoint(re.findall("[a-z]+", name.lower()))


def _pattern(path: str) -> str:
    """The path with a star for what differs between parts: numbers, and Hive's `key=value`."""
    plain = re.sub(r"\.(gz|bz2|xz)$", "*", re.sub(r"=[^/]*/", "=*/", glob.escape(path)))
    return _SERIAL.sub("*", plain).rstrip("*")


def _patterns(paths: list[str]) -> list[str]:
    """What to offer: the files themselves and, where several are alike, a pattern for them all."""
    groups: dict[str, list[str]] = {}
    for path in paths:
        groups.setdefault(_pattern(path), []).append(path)
    offers = [
        group[0] if len(group) == 1 else pattern + "*" * (not fnmatchcase(group[0], pattern))
        for pattern, group in groups.items()
    ]
    return list(dict.fromkeys(offers + paths * (len(paths) <= _MOST_SHOWN)))
