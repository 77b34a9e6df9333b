"""The two-machine guide of docs/docker.md, block by block, as two Compose projects."""

import json
import os
import pty
import re
import shutil
import ssl

import pytest

from fedkcore.peer.home.cards import read_card
from tests.docker.engine import ROOT, docker, run

pytestmark = pytest.mark.docker

GUIDE = (ROOT / "docs" / "docker.md").read_text()
(ANSWER,) = re.findall(r"```csv\n(.*?)```", GUIDE, re.DOTALL)


def blocks(heading):
    """Who runs each block of that section, and its text."""
    section = GUIDE.split(f"\n### {heading}\n")[1].split("\n##")[0]
    found = re.findall(r"```sh\n# (\w+)\n(.*?)```", section, re.DOTALL)
    assert found
    return found


class Machine:
    """An operator's shell. Names that are global to the engine give way to the test's own."""

    def __init__(self, name, project, base, between):
        self.name, self.project, self.volume = name, project, f"{project.name}-home"
        self.files = project.folder / "files"
        self._words = {
            "docker compose": project.tool,
            "~/party": f"'{project.folder}'",
            "fedkcore-home": self.volume,
            "--pull --no-cache": "--label upgraded=yes",  # A new image, without a registry.
            "-t fedkcore": f"--build-arg BASE={base} -t {project.name}",
            "tag fedkcore fedkcore:": f"tag {project.name} {project.name}:",
        }
        # `between` stands for the internet. Nothing leaves the machine, not even a DNS query.
        wiring = {
            "services": {
                "party": {
                    "dns": ["127.0.0.1"],
                    "networks": {"default": {}, "between": {"aliases": [f"{name}.example.org"]}},
                }
            },
            "networks": {"between": {"external": True, "name": between}},
        }
        override = project.folder.with_suffix(".yaml")
        override.write_text(json.dumps(wiring))
        project.environment |= {
            "COMPOSE_FILE": f"{project.folder / 'compose.yaml'}:{override}",
            "FEDKCORE_VOLUME": self.volume,
            "FEDKCORE_PUBLISH": "127.0.0.1:",
        }

    def type(self, script):
        for printed, ours in self._words.items():
            script = script.replace(printed, ours)
        folder = ROOT if "docker build" in script else self.project.folder
        keyboard, terminal = pty.openpty()
        try:
            # The strictest umask, under which a missing chmod would show.
            options = {"cwd": folder, "env": self.project.environment, "umask": 0o077}
            return run("bash", "-ec", script, stdin=terminal, **options).stdout
        finally:
            os.close(keyboard)
            os.close(terminal)

    def answer(self):
        return self.project.fedkcore("party", "query", "--csv").stdout


@pytest.fixture
def machines(prefix, base, tools, opened, cleanup, tmp_path):
    """North has the newer Compose and South the older."""
    between = f"{prefix}-between"
    docker("network", "create", "--internal", between)
    cleanup.callback(docker, "network", "rm", between)
    made = []
    for name, tool in (("north", tools[0]), ("south", tools[-1])):
        project = cleanup.enter_context(opened(tool, tmp_path / name))
        made.append(Machine(name, project, base, between))
        cleanup.callback(docker, "volume", "rm", "--force", made[-1].volume)
        cleanup.callback(project.remove)  # First, or the volume would be in use.
    return made


def follow(heading, machines):
    """Returns what the last command printed."""
    for who, script in blocks(heading):
        for machine in machines:
            if who in ("Both", machine.name.title()):
                printed = machine.type(script)
        for sender, receiver in zip(machines, reversed(machines), strict=True):
            card = sender.files / f"{sender.name}.card"
            if card.exists() and not (receiver.files / card.name).exists():
                shutil.copy(card, receiver.files)
    return printed


def test_two_organisations_from_nothing_to_an_upgrade(machines):
    north, south = machines
    follow("1. Install", machines)
    follow("2. Make the parties", machines)
    assert ANSWER in follow("4. Start and pair", machines)

    party = north.project.containers()["party"]
    assert party["HostConfig"]["RestartPolicy"]["Name"] == "unless-stopped"
    assert list(party["HostConfig"]["PortBindings"]) == ["7460/tcp"]
    (published,) = party["NetworkSettings"]["Ports"]["7460/tcp"]
    shown = ssl.get_server_certificate(("127.0.0.1", int(published["HostPort"])), timeout=60)
    card = read_card((north.files / "north.card").read_text())
    assert ssl.PEM_cert_to_DER_cert(shown) == card.certificate

    assert "open edges" in follow("Next week", machines)
    follow("Back up", machines)
    south.project.compose("down", "-v")
    docker("volume", "rm", south.volume)  # Fails if `down -v` has taken the key already.
    docker("volume", "create", south.volume)
    follow("Restore or move", machines)
    assert south.answer() == ANSWER

    follow("Edit `peer.toml`", machines)
    follow("Upgrade", machines)
    upgraded = north.project.containers()["party"]
    assert upgraded["Image"] != party["Image"]
    settings = docker("exec", upgraded["Id"], "cat", "/var/lib/fedkcore/peer.toml")
    assert "\nqueries_per_hour = 20\n" in settings
    assert north.answer() == ANSWER
