"""Running Docker and Compose as a user would, and removing only what we made."""

import json
import os
import shutil
import subprocess
import time
from pathlib import Path

from tests.app.processes import cells

ROOT = Path(__file__).parents[2]
PATIENCE = 600
"""Only ever reached by a failing test."""
V1, V2 = "docker-compose", "docker compose"
TOOLS = ROOT / "build" / "tools" / "bin"
"""Where `make tools` puts them."""


def run(*command, status=0, **options):
    options = {"stdin": subprocess.DEVNULL, "timeout": PATIENCE, **options}
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert status in (None, done.returncode), f"{command}\n{done.stdout}\n{done.stderr}"
    return done


def docker(*arguments, **options):
    return run("docker", *arguments, **options).stdout.strip()


def works(*command):
    return bool(shutil.which(command[0])) and run(*command, status=None).returncode == 0


def inspect(*names):
    return json.loads(docker("inspect", *names))


def until(condition):
    give_up = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < give_up
        time.sleep(1)
    return found


def add_compose_plugin(config):
    """Put `docker compose` in the client configuration `config`, if `make tools` has fetched it."""
    if not (program := TOOLS / "docker-compose").exists():
        return False
    (config / "cli-plugins").mkdir()
    (config / "cli-plugins" / "docker-compose").symlink_to(program)
    return True


def remove_labelled(label, kinds):
    for kind in kinds:
        everything = ["--all"] if kind in ("container", "image") else []
        # Newest first, so an image goes before its parents.
        found = docker(kind, "ls", "--quiet", *everything, f"--filter=label={label}").split()
        if found:
            force = [] if kind == "network" else ["--force"]
            docker(kind, "rm", *force, *dict.fromkeys(found), status=None)
        assert not docker(kind, "ls", "--quiet", *everything, f"--filter=label={label}")


class Project:
    """One Compose project, under a name that nothing else on the machine has."""

    def __init__(self, tool, folder, name, **variables):
        self.tool, self.folder, self.name = tool, folder, name
        self.label = f"com.docker.compose.project={name}"
        self.environment = {**os.environ, "COMPOSE_PROJECT_NAME": name, **variables}

    def compose(self, *arguments, **options):
        return run(*self.tool.split(), *arguments, cwd=self.folder, env=self.environment, **options)

    def containers(self):
        """What `docker inspect` says of each, by service."""
        found = docker("ps", "--all", "--quiet", f"--filter=label={self.label}").split()
        return {
            each["Config"]["Labels"]["com.docker.compose.service"]: each for each in inspect(*found)
        }

    def container(self, service):
        return self.containers()[service]["Id"]

    def fedkcore(self, service, *arguments, **options):
        return self.compose("exec", "-T", service, "fedkcore", *arguments, **options)

    def table(self, service):
        return cells(self.fedkcore(service, "query", "--json").stdout)

    def remove(self):
        remove_labelled(self.label, ("container", "network", "volume"))
