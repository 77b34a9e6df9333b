"""Writes second.json. Run it with the Python of an installed 0.2.0, in an empty folder."""

import asyncio
import json
import shlex
import sys
from base64 import b64encode
from contextlib import AsyncExitStack
from pathlib import Path

from fedkcore.cli.main import main
from fedkcore.client import Client
from fedkcore.local import free_ports
from fedkcore.peer.home import store
from fedkcore.peer.home.cards import write_card
from fedkcore.peer.home.home import Home
from fedkcore.peer.service import running

PORT = free_ports(2)
EXPORTS = {
    "north": ("n1 n2 n3 n4 gone", "n1-n2 n2-n3 n1-s1 n2-s1 n1-S2 n3-nobody gone-s1 gone-n1"),
    "south": ("s1 s2 s3", "s1-s2 s1-n1 s1-n2 s2-n1 s2-n2 s1-gone"),
    "east": ("e1 e2", "e1-e2"),
}


def run(line):
    sys.argv = ["fedkcore", *shlex.split(line)]
    try:
        main()
    except SystemExit as end:
        assert not end.code, line


def table(name, header, rows):
    Path(name).write_text("\n".join([header, *rows]).replace("-", ",") + "\n")
    return name


def files(name, more=""):
    vertices, edges = EXPORTS[name]
    labels = [f"{one},{'retail' if one[-1] == '1' else 'trade'}" for one in vertices.split()]
    edges = table("edges.csv", "source,target", f"{edges} {more}".split())
    return f"--home {name} --edges {edges} --labels {table('labels.csv', 'id,label', labels)}"


def link(name, other, options=""):
    run(f"link add {write_card(Home(other).card())} --home {name} {options}")


async def ask(names, question):
    async with AsyncExitStack() as stack:
        for home in map(Home, names):
            stack.enter_context(home.lock())
            await stack.enter_async_context(running(home))
        return await question(await stack.enter_async_context(Client(names[0])))


store._LARGE_BYTES = 0
labels = "--label-list retail,trade --max-core 15"
run(f"init {files('north')} --name north --federation f {labels} --address 127.0.0.1:{PORT}")
join = f"--join {write_card(Home('north').card())}"
run(f"init {files('south')} --name south {join} --fold-ids --address 127.0.0.1:{PORT + 1}")
run(f"init {files('east')} --name east {join}")
run(f"init --home west --vertex w --label trade {join}")
link("north", "south")
link("south", "north")
link(
    "north", "east", f"--edges {table('listed.csv', 'source,target', ['n1-e1', 'n1-e2', 'n2-e9'])}"
)
link("east", "north", f"--edges {table('listed.csv', 'source,target', ['e1-n1', 'e2-n1'])}")
link("south", "east", "--relay")
link("east", "south", "--relay")
link("north", "west", "--later")
run("publish-label charity --home south")
run("edge add n3 s2 --link south --home north")
run("edge add s2 n3 --link north --home south")
run("edge add s3 n4 --link north --home south")
trio = ["north", "south", "east"]
asyncio.run(ask(trio, Client.answer))
run(f"sync {files('north', 'n2-s2 n3-s2 n1-e1 n1-e2 n2-e9')} --as-of week2")
run("vertex remove gone --home north")
asyncio.run(ask(trio, Client.answer))
run("label n4 charity --home north")
run("edge add n3 n4 --home north")
answer = asyncio.run(ask(trio, Client.answer))
run("rotate --home east")

run(f"init --home noisy --vertex v --label trade --federation g {labels} --epsilon 0.5")
settings = Path("noisy/peer.toml")
settings.write_text(settings.read_text().replace("# queries_per_hour", "queries_per_hour"))
for _ in range(3):
    asyncio.run(ask(["noisy"], Client.answer))

written = {"port": PORT, "table": answer.result, "coverage": answer.coverage[:4], "files": {}}
for name in (*trio, "noisy"):
    for path in sorted(Path(name).iterdir()):
        content = b64encode(path.read_bytes()) if path.suffix == ".bin" else path.read_bytes()
        written["files"][str(path)] = content.decode()
Path(__file__).with_name("second.json").write_text(json.dumps(written, indent=1) + "\n")
