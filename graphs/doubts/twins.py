"""Ids that look alike, and the option that would make them one."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from itertools import chain, compress, islice

from fedkcore.graphs.errors import counted, quoted
from fedkcore.graphs.folding import batches, fold_id, fold_ids
from fedkcore.graphs.id_kinds import PHONE, as_number, as_phone, country_of
from fedkcore.graphs.names import may_be_guarded, unguarded

Twins = list[tuple[str, str]]

_BATCH, _MANY, _PHONES_TRIED = 4096, 50_000, 200
_NOT_DIGITS = re.compile(r"[^0-9]")


def look_alikes(names: Collection[str]) -> Twins:
    """Each name that is like an earlier one, after that one."""
    if len(names) > _MANY:
        # A dict of all their keys would cost more than importing NumPy.
        import numpy as np

        hashes = np.fromiter(map(hash, loosely(names)), np.int64, len(names))
        hashes.sort()
        same = set(hashes[1:][hashes[1:] == hashes[:-1]].tolist())
        is_shared = map(same.__contains__, map(hash, loosely(names)))
        names = list(compress(names, is_shared)) if same else ()
    return _twins(zip(loosely(names), names, strict=True))


def advise_merging(twins: Twins, vertices: Collection[str]) -> Iterator[str]:
    for option, some, both in _remedies(twins, _twins(_endings(vertices)), "id"):
        yield f"{both} look alike but are two vertices: {option} would merge {some} into others"


def advise_spelling(strays: Collection[str], vertices: Collection[str]) -> str:
    """Name the options with which some of these ids, which are no vertices, would be."""
    known = dict(zip(loosely(vertices), vertices, strict=True)) if strays else {}
    keyed, endings = zip(loosely(strays), strays, strict=True), dict(_endings(vertices))
    twins = [(stray, known[key]) for key, stray in keyed if key in known]
    phones = [(stray, endings[key]) for key, stray in _endings(strays) if key in endings]
    found = _remedies(twins, phones, "more id")
    return "; ".join(f"{some} would match with {how}, such as {both}" for how, some, both in found)


def _remedies(twins: Twins, same_endings: Twins, noun: str) -> Iterator[tuple[str, str, str]]:
    """Each option that helps, how many ids it helps, and an example."""
    found: dict[str, Twins] = {}
    for pair in twins:
        one, other = (fold_id(unguarded(name)) for name in pair)
        if one == other or as_number(one) == as_number(other):
            found.setdefault("--fold-ids" if one == other else "--id-kind number", []).append(pair)
    rest = (pair for pair in same_endings if len({*loosely(pair)}) > 1)
    countries = {pair: _country(pair) for pair in islice(rest, _PHONES_TRIED)}
    # Among many long numbers, a few are a dialling code apart by chance.
    if 2 * len(phones := list(filter(countries.get, countries))) > len(countries):
        named = [country for country in countries.values() if len(country) == 2]
        found[f"--id-kind phone:{max(named, key=named.count, default='COUNTRY')}"] = phones
    for option, pairs in found.items():
        some = "at least " * (pairs is phones) + counted(len(pairs), noun)
        yield option, some, " and ".join(map(quoted, pairs[0]))


def _country(pair: tuple[str, str]) -> str:
    """Where both are one phone number, if anywhere."""
    short, long = sorted((_NOT_DIGITS.sub("", name).lstrip("0") for name in pair), key=len)
    if short == long and "+" not in "".join(pair):
        return "COUNTRY"
    country = country_of(min(pair) if min(pair).startswith("+") else long)
    return country if country and len({as_phone(country, name) for name in pair}) == 1 else ""


def _endings(names: Iterable[str]) -> Twins:
    phones = filter(PHONE.fullmatch, islice(names, _MANY))
    return [(_NOT_DIGITS.sub("", phone)[-8:], phone) for phone in phones]


def _twins(keyed: Iterable[tuple[str, str]]) -> Twins:
    first: dict[str, str] = {}
    return [(twin, name) for key, name in keyed if (twin := first.setdefault(key, name)) != name]


def loosely(names: Iterable[str]) -> Iterator[str]:
    """Wider than folding: also full-width letters, a full stop, leading zeros and `="007"`."""
    return chain.from_iterable(map(_loosened, map(fold_ids, batches(names, _BATCH))))


def _loosened(keys: list[str]) -> Iterable[str]:
    text = "\n".join(["", *keys, ""])
    if not text.isascii() or may_be_guarded(text) or ".\n" in text:
        keys = [unicodedata.normalize("NFKC", unguarded(key)).rstrip(".") for key in keys]
    elif "\n0" not in text and ":0" not in text:
        return keys
    return map(as_number, keys)
