"""Calling neighbours through an HTTP proxy. Those marked `proxy` use Tinyproxy, on loopback."""

import asyncio
import logging
import shutil
import subprocess
from base64 import b64encode

import pytest
from aiohttp import web

from fedkcore.local import free_ports
from fedkcore.peer.addresses import parse_address
from fedkcore.peer.home.home import Home
from fedkcore.peer.home.settings import parse_proxy
from fedkcore.peer.net import link
from fedkcore.protocol.errors import UsageError
from tests.peer.federations import eventually, table_of
from tests.peer.net.test_links import PAIR, PATH, with_address

PASSWORD = "hunter2"
HEADER = b64encode(f"bank:{PASSWORD}".encode()).decode()


class Tinyproxy:
    def __init__(self, folder):
        self.address = f"127.0.0.1:{free_ports(1)}"
        self._settings, self._log = folder / "tinyproxy.conf", folder / "tinyproxy.log"
        self._process = None

    async def start(self, *rules):
        assert shutil.which("tinyproxy"), "install Debian's tinyproxy-bin"
        lines = [f"Port {parse_address(self.address).port}", "Listen 127.0.0.1", "Timeout 600"]
        self._settings.write_text("\n".join([*lines, f'LogFile "{self._log}"', *rules, ""]))
        self._log.write_text("")
        self._process = await asyncio.create_subprocess_exec(
            "tinyproxy", "-d", "-c", self._settings, stdout=subprocess.DEVNULL
        )
        await eventually(lambda: "Accepting connections" in self.log())

    async def stop(self):
        if self._process is not None:
            self._process.kill()
            await self._process.wait()
            self._process = None

    def log(self):
        return self._log.read_text()


@pytest.fixture
async def proxy(tmp_path):
    proxy = Tinyproxy(tmp_path)
    yield proxy
    await proxy.stop()


@pytest.fixture(autouse=True)
def no_head_start(monkeypatch):
    monkeypatch.setattr(link, "HEAD_START_SECONDS", 0)


def behind(parties, url):
    """No one can call a, and a has this proxy."""
    parties.edit_settings("a", '# proxy = "http://proxy.example.org:3128"', f'proxy = "{url}"')
    parties.edit_ledger("b", with_address("a", None))
    return parties


@pytest.mark.proxy
@pytest.mark.parametrize("login", ["", f"bank:{PASSWORD}@"])
async def test_a_link_runs_through_the_proxy_and_only_through_it(federation, proxy, login):
    rules = [f"BasicAuth bank {PASSWORD}"] if login else []
    await proxy.start(*rules)
    pair = await behind(federation(PAIR), f"http://{login}{proxy.address}").start()
    assert await pair.table("a") == table_of(PAIR)
    assert f"CONNECT {pair.homes['b'].settings.listen} " in proxy.log()
    await proxy.stop()
    await pair.problem("a", "b", "cannot reach the proxy: connection refused")
    await proxy.start(*rules)
    assert await pair.table("b") == table_of(PAIR)


@pytest.mark.proxy
@pytest.mark.parametrize(
    ("rule", "login", "reason"),
    [
        ("BasicAuth bank other", f"bank:{PASSWORD}@", "wants a user name and password"),
        ("BasicAuth bank other", "", "wants a user name and password"),
        ("ConnectPort 443", "", "does not allow CONNECT"),
        (f"BasicAuth bank {PASSWORD}", f"bank:{PASSWORD}@", "could not reach it"),
    ],
)
async def test_a_refusal_is_explained_without_the_password(
    federation, proxy, caplog, rule, login, reason
):
    caplog.set_level(logging.DEBUG)
    await proxy.start(rule)
    pair = await behind(federation(PAIR), f"http://{login}{proxy.address}").start("a")
    await pair.problem("a", "b", f"through the proxy {proxy.address}: the proxy {reason}")
    async with pair.client("a") as client:
        status = str(await client.status())
    assert reason in status and reason in caplog.text
    for secret in (PASSWORD, HEADER):
        assert secret not in status + caplog.text + pair.card("a")


@pytest.mark.proxy
async def test_the_pin_holds_inside_the_tunnel(federation, proxy):
    await proxy.start()
    path = behind(federation(PATH), f"http://{proxy.address}")
    path.edit_ledger("a", with_address("b", path.homes["c"].settings.listen))
    await path.start("c", "a")
    await path.problem("a", "b", "does not have the key on the card")


@pytest.mark.proxy
async def test_the_neighbour_is_not_sent_the_password(federation, proxy, monkeypatch):
    heard, prepare = [], web.WebSocketResponse.prepare

    def overhear(response, request):
        heard.append(str(request.raw_headers))
        return prepare(response, request)

    monkeypatch.setattr(web.WebSocketResponse, "prepare", overhear)
    await proxy.start(f"BasicAuth bank {PASSWORD}")
    pair = await behind(federation(PAIR), f"http://bank:{PASSWORD}@{proxy.address}").start()
    await pair.linked()
    assert heard and HEADER not in "".join(heard)


async def test_a_proxy_that_is_none_is_named(federation):
    async def answer(reader, writer):
        await reader.readuntil(b"\r\n\r\n")
        writer.write(b"SSH-2.0-something\r\n\r\n")
        writer.close()

    async with await asyncio.start_server(answer, "127.0.0.1", 0) as server:
        url = f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}"
        pair = await behind(federation(PAIR), url).start("a")
        await pair.problem("a", "b", "what answers as the proxy does not speak HTTP")
        await pair.stop()


async def test_proxies_in_the_environment_are_ignored(federation, monkeypatch):
    for name in ("http_proxy", "https_proxy", "wss_proxy", "all_proxy"):
        monkeypatch.setenv(name, f"http://127.0.0.1:{free_ports(1)}")
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    pair = federation(PAIR)
    pair.edit_ledger("b", with_address("a", None))
    await pair.start("b", "a")
    called = pair.nodes["a"].links["b"]
    await eventually(lambda: called.is_up or "calling" in (called.problem or ""))
    assert called.is_up


@pytest.mark.parametrize(
    ("text", "address", "login"),
    [
        ("HTTP://proxy:80/", "proxy:80", None),
        ("http://[::1]:3128", "[::1]:3128", None),
        ("http://CORP\\ann:p@ss/w:ö#d?%25@proxy:1", "proxy:1", "CORP\\ann:p@ss/w:ö#d?%"),
        ("http://token@proxy:1", "proxy:1", "token:"),
    ],
)
def test_a_password_may_hold_any_character(text, address, login):
    proxy = parse_proxy(text)
    assert str(proxy.address) == address
    assert proxy.authorization == (login and "Basic " + b64encode(login.encode()).decode())


@pytest.mark.parametrize(
    "url",
    [
        "",
        f"bank:{PASSWORD}@proxy:3128",
        f"http://bank:{PASSWORD}",
        f"http://bank:{PASSWORD}@proxy",
        f"http://bank:{PASSWORD}@proxy:3128/wpad.dat",
        f"http://ba%3Ank:{PASSWORD}@proxy:3128",
        f"https://bank:{PASSWORD}@proxy:3128",
    ],
)
def test_a_mistyped_proxy_is_refused_and_not_quoted(federation, url):
    home = Home(behind(federation(PAIR), url).homes["a"].path)
    with pytest.raises(UsageError, match=r"peer\.toml: .*proxy") as refusal:
        home.card()
    assert PASSWORD not in str(refusal.value)
