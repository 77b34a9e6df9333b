"""What the image and the builder must not hold."""

import pytest

from tests.docker.engine import ROOT, docker, inspect, run

pytestmark = pytest.mark.docker

_FIND_HOMES = """
import os
for folder, folders, files in os.walk("/"):
    if folder == "/":
        folders[:] = set(folders) - {"proc", "sys"}
    for name in {"identity.pem", "token", "graph.json", "peer.toml"} & set(files):
        print(folder, name)
"""


def test_the_image_holds_no_home_and_is_unhealthy_without_one(image):
    alone = ("run", "--rm", "--network=none", "--user=0", image)
    assert docker(*alone, "python", "-c", _FIND_HOMES) == ""
    _, *check = inspect(image)[0]["Config"]["Healthcheck"]["Test"]
    assert "not serving" in run("docker", *alone, *check, status=1).stderr


def test_a_home_in_the_checkout_does_not_reach_the_builder(base, tmp_path):
    secrets = ["fed/0/identity.pem", "backup.tar", "app/home/identity.pem", "peer/token"]
    for name in [*secrets, "peer/graph.json", "app/cli/main.py"]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    (tmp_path / ".dockerignore").write_text((ROOT / ".dockerignore").read_text())
    (tmp_path / "Dockerfile").write_text(f"FROM {base}\nCOPY . /source\n")
    built = docker("build", "--quiet", tmp_path)
    listing = docker("run", "--rm", "--network=none", built, "tar", "-cvf/dev/null", "/source")
    assert [name for name in listing.split() if name[-1] != "/"] == ["/source/app/cli/main.py"]
