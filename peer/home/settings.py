"""peer.toml: what the operator chooses. It is written once and then belongs to the operator."""

import re
import tomllib
from base64 import b64encode
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from urllib.parse import unquote_to_bytes

import msgspec
import tomli_w

from fedkcore.peer.addresses import Address, parse_address, parse_destination
from fedkcore.peer.files import check_format, edited_text
from fedkcore.peer.home.federation import Federation
from fedkcore.protocol.data.patterns import check_patterns
from fedkcore.protocol.errors import UsageError
from fedkcore.protocol.limits import MAX_OPEN_EDGES
from fedkcore.protocol.padding import coarse
from fedkcore.protocol.parameters import check_name

FORMAT = 1
ANY_LOCAL_PORT = "127.0.0.1:0"

_DEFAULT_QUERIES = 20
_TEMPLATE = """\
# One party of a fedkcore federation. `fedkcore serve` reads this file when it starts.
format = {format}

# What our contact card calls us.
{name}

# Patterns that all our ids fit, with ? for one character and * for any. They go on our card, and
# neighbours then match with us only their edges to such ids. After a change, hand out a new card.
{owns}

# Where we accept calls from neighbours. Without it we only call out.
{listen}

# Where neighbours reach that port, for our contact card.
{address}

# An HTTP proxy for all our calls to neighbours. If it wants a password, write
# http://USER:PASSWORD@HOST:PORT. Without it we call directly, whatever the environment says.
{proxy}

# The operator API: plain HTTP behind the token in this folder, so keep it on loopback.
# Port 0 takes any free port; `fedkcore status` shows which.
{operator}

# Take part in at most this many queries in any hour, our own included. No limit without it.
{queries_per_hour}

# Whether we take part in whole tables. If not, only in counts; with noise = "each", which sums
# counts from the table, only in those without labels.
{tables}

# In a federation with an epsilon, each table or count by label spends that much of this total.
# Without it, twenty queries' worth. `fedkcore status` shows what is spent.
{privacy_budget}

# What a query spends comes back after so many days; without this, never. What it showed stays
# known, so epsilons still add up over the years.
{budget_days}

# The most of that total that queries by way of any one link may spend. For some links only, write
# link_budget = {{ beta = 5.0, gamma = 2.0 }}.
{link_budget}

# The most of our vertices that we show to be in a core, when some party asks for its groups. Each
# neighbour then learns which of its counterparties here are members. With 0 we refuse groups.
{groups_up_to}

# Accept every view that any party proposes. A narrow one can show that one payment happened.
{accept_views}

# Match our open edges only with neighbours whose cards have id patterns.
{require_patterns}

# The most edges that one neighbour may have us test in any 7 days. Without it, 20 times our open
# edges and at least a million if we have `owns`, and 100 million if not.
{match_limit}

# Public, and the same at every party. `fedkcore publish-label` adds a label with no edit here.
# With go_on_after = SECONDS, a link that is down so long is set aside; see --allow-absent.
[federation]
{federation}"""
_EXAMPLES = {
    "owns": ["NL??BANK*"],
    "groups_up_to": 100,
    "accept_views": True,
    "require_patterns": True,
    "match_limit": 1_000_000,
    "listen": "0.0.0.0:7460",
    "address": "peer.example.org:7460",
    "proxy": "http://proxy.example.org:3128",
    "queries_per_hour": 60,
    "privacy_budget": 20.0,
    "budget_days": 90,
    "link_budget": 5.0,
}
_PROXY = re.compile(r"(?i:http)://(?:(?P<login>.+)@)?(?P<address>[^@/]+)/?")


@dataclass(frozen=True)
class Proxy:
    address: Address
    authorization: str | None = field(repr=False)
    """The value of the Proxy-Authorization header."""


def parse_proxy(text: str) -> Proxy:
    """No error quotes the text, since any part of a mistyped one may be the password."""
    try:
        if (parts := _PROXY.fullmatch(text)) is None:
            raise UsageError("not a URL")
        address = parse_destination(parts["address"])
    except UsageError:
        raise UsageError(
            "proxy must be http://HOST:PORT or http://USER:PASSWORD@HOST:PORT, with the port. "
            "Other kinds, such as https:// and socks5://, are not supported"
        ) from None
    if parts["login"] is None:
        return Proxy(address, None)
    user, _, password = map(unquote_to_bytes, parts["login"].partition(":"))
    if b":" in user:
        raise UsageError("the user name in proxy cannot hold a colon")
    return Proxy(address, "Basic " + b64encode(user + b":" + password).decode())


class Settings(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    name: str
    federation: Federation
    listen: str | None = None
    address: str | None = None
    proxy: str | None = None
    operator: str = ANY_LOCAL_PORT
    queries_per_hour: int | None = None
    tables: bool = True
    privacy_budget: float | None = None
    budget_days: int | None = None
    link_budget: float | dict[str, float] | None = None
    owns: tuple[str, ...] = ()
    require_patterns: bool = False
    match_limit: int | None = None
    groups_up_to: int = 0
    accept_views: bool = False

    def __post_init__(self) -> None:
        check_name("party name", self.name)
        self.federation.parameters()
        check_patterns(self.owns)
        for key in ("match_limit", "groups_up_to"):
            if (getattr(self, key) or 0) < 0:
                raise UsageError(f"{key} must be 0 or more")
        parse_address(self.operator)
        if self.listen is not None:
            parse_address(self.listen)
        if self.address is not None:
            parse_destination(self.address)
        if self.proxy is not None:
            parse_proxy(self.proxy)
        for key in ("queries_per_hour", "budget_days"):
            if getattr(self, key) is not None and getattr(self, key) < 1:
                raise UsageError(f"{key} must be 1 or more")
        for key in ("privacy_budget", "budget_days", "link_budget"):
            if (value := getattr(self, key)) is None:
                continue
            if self.federation.epsilon is None:
                raise UsageError(f"{key} needs a federation with an epsilon; ours is exact")
            numbers = value.values() if isinstance(value, dict) else [value]
            if not all(0 <= number < 1e300 for number in numbers):
                raise UsageError(f"{key} must be a number of 0 or more")

    def items_a_week(self, open_edges: int) -> int:
        """A neighbour that has our patterns lists about as many edges for us as we for it. One
        that has none sends all that it has."""
        if self.match_limit is not None:
            return self.match_limit
        return coarse(max(20 * open_edges, 10**6)) if self.owns else 4 * MAX_OPEN_EDGES

    @property
    def budget(self) -> Decimal | None:
        """In decimal, so that twenty times 0.1 is 2."""
        if self.privacy_budget is not None:
            return Decimal(str(self.privacy_budget))
        epsilon = self.federation.epsilon
        return None if epsilon is None else _DEFAULT_QUERIES * Decimal(str(epsilon))

    def budget_of(self, link: str | None) -> Decimal | None:
        """Our own queries come by no link."""
        parts = self.link_budget
        part = link and (parts.get(link) if isinstance(parts, dict) else parts)
        return None if part is None else Decimal(str(part))


def read_settings(path: Path) -> Settings:
    text = edited_text(path)
    try:
        table = tomllib.loads(text)
    except ValueError as error:
        raise UsageError(f"{path}: {error}") from None
    check_format(path, table.pop("format", None), FORMAT)
    try:
        return msgspec.convert(table, Settings)
    except msgspec.ValidationError as error:
        raise UsageError(f"{path}: {error}") from None


def settings_text(settings: Settings) -> str:
    values = msgspec.to_builtins(settings)
    federation = tomli_w.dumps(values.pop("federation"))
    defaults = Settings(name=settings.name, federation=settings.federation)
    lines = {
        key: "# " + " ".join(tomli_w.dumps({key: _EXAMPLES[key]}).split())
        if key in _EXAMPLES and not value and value == getattr(defaults, key)
        else tomli_w.dumps({key: value}).strip()
        for key, value in values.items()
    }
    return _TEMPLATE.format(format=FORMAT, federation=federation, **lines)
