"""Every way to change, delete or move one entry of a log."""


def tamperings(lines):
    """The lines afterwards, the number of the first entry that is touched, and the problem."""
    for at, line in enumerate(lines):
        before, after = lines[:at], lines[at + 1 :]
        yield [*before, line.replace(b'"time": "2', b'"time": "1'), *after], at + 1, "changed"
        yield [*before, *after], at + 1, "missing"
        if after:
            yield [*before, after[0], line, *after[1:]], at + 1, "moved"
