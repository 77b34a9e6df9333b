"""How `--fold-ids` and `--id-kind` rewrite an id as it is read. Stored ids match as they did."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import lru_cache, partial

from fedkcore.graphs.errors import InputError, quoted
from fedkcore.graphs.folding import Form, Spellings
from fedkcore.graphs.names import may_be_guarded, unguarded, without_point
from fedkcore.graphs.options import ReadOptions

PHONE = re.compile(r"(?:tel:)?[+(]*[0-9][-0-9\s()./\u2010-\u2015]{6,24}")
_DIGITS = re.compile(r"[0-9][0-9\s]*")


class IdForm:
    def __init__(self, options: ReadOptions) -> None:
        self._folds = options.fold_ids
        self._kind = None if options.id_kind is None else _kind(options.id_kind)

    def __call__(self, vertex: str) -> str:
        vertex = unguarded(vertex) if self._folds or self._kind else vertex
        return self._kind(vertex) if self._kind else vertex

    def of_all(self, ids: Sequence[str]) -> Sequence[str]:
        may_change = self._kind or (self._folds and may_be_guarded("".join(ids)))
        return list(map(self, ids)) if may_change else ids

    def spellings(self, ids: Collection[str] = ()) -> Collection[str]:
        """The ids, as a collection that holds each in every spelling that the options allow."""
        return Spellings(ids, self, self._folds) if self._folds or self._kind else ids


def _kind(given: str) -> Form:
    if given.lower() == "number":
        return as_number
    from phonenumbers import SUPPORTED_REGIONS

    kind, _, region = given.upper().partition(":")
    if kind != "PHONE" or region not in SUPPORTED_REGIONS:
        cause = "--id-kind takes number, or phone and a country's ISO code, as in phone:GB"
        raise InputError(f"{cause}; not {quoted(given)}")
    return lru_cache(maxsize=2**18)(partial(as_phone, region))


def as_number(vertex: str) -> str:
    if ":" in vertex:
        return ":".join(map(as_number, vertex.split(":")))
    plain = without_point(vertex) if "." in vertex else vertex
    return ("".join(plain.split()).lstrip("0") or "0") if _DIGITS.fullmatch(plain) else vertex


def as_phone(region: str, vertex: str) -> str:
    """As dialled in that country. Extensions, short codes and words stay as they are."""
    import phonenumbers as phones

    if PHONE.fullmatch(plain := without_point(vertex)):
        # A spreadsheet drops the plus of a foreign number.
        for attempt in (plain, f"+{plain}"):
            with suppress(phones.NumberParseException):
                number = phones.parse(attempt, region)
                fit = phones.is_possible_number_with_reason(number)
                is_whole = fit == phones.ValidationResult.IS_POSSIBLE
                if is_whole and (attempt is plain or phones.is_valid_number(number)):
                    return phones.format_number(number, phones.PhoneNumberFormat.E164)
    return vertex


def country_of(international: str) -> str:
    import phonenumbers as phones

    with suppress(phones.NumberParseException):
        code = phones.parse(f"+{international.lstrip('+0')}").country_code
        return phones.region_code_for_country_code(code or 0)
    return ""
