"""What the image and the builder must not hold."""

import pytest

from tests.docker.engine import ROOT, docker, inspect, run

pytestmark = pytest.mark.docker

_FIND_HOMES = """
import os
for folder, folders, files in os.walk("/"):
    if folder == "/":
        folders[:] = set(folders) - {"proc", "sys"}
    for name in {"identity.pem", "token", "graph.json", "party.db", "peer.toml"} & set(files):
        print(folder, name)
"""


def test_the_image_holds_no_home_and_is_unhealthy_without_one(image):
    alone = ("run", "--rm", "--network=none", "--user=0", image)
    assert docker(*alone, "python", "-c", _FIND_HOMES) == ""
    _, *check = inspect(image)[0]["Config"]["Healthcheck"]["Test"]
    assert "not serving" in run("docker", *alone, *check, status=1).stderr


def test_a_home_in_the_checkout_does_not_reach_the_builder(base, tmp_path):
    secrets = ["fed/0/identity.pem", "backup.tar", "app/home/identity.pem", "peer/token"]
    for name in [*secrets, "peer/graph.json", "peer/party.db", "app/cli/main.py"]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    (tmp_path / ".dockerignore").write_text((ROOT / ".dockerignore").read_text())
    (tmp_path / "Dockerfile").write_text(f"FROM {base}\nCOPY . /source\n")
    built = docker("build", "--quiet", tmp_path)
    listing = docker("run", "--rm", "--network=none", built, "tar", "-cvf/dev/null", "/source")
    assert [name for name in listing.split() if name[-1] != "/"] == ["/source/app/cli/main.py"]


@pytest.fixture
def confined(image, tmp_path):
    """`docker run` as docker/party.yaml has it, with `tmp_path` for the folder of files."""

    def run_confined(*command, status=0):
        for path in (tmp_path, *tmp_path.iterdir()):
            path.chmod(0o755)
        options = ("--rm", "--network=none", "--read-only", "--cap-drop=ALL", "--workdir=/files")
        mount = f"--volume={tmp_path}:/files:ro,z"
        return run("docker", "run", *options, mount, image, *command, status=status)

    return run_confined


def test_python_runs_none_of_the_operators_files(image, confined, tmp_path):
    for name in ("json.py", "fedkcore.py"):
        (tmp_path / name).write_text("raise SystemExit('imported a stray file')")
    _, *check = inspect(image)[0]["Config"]["Healthcheck"]["Test"]
    assert "not serving" in confined(*check, status=1).stderr
    assert "usage" in confined("python", "-m", "fedkcore.containers.setup", "--help").stdout


def test_pajek_is_read_with_a_read_only_root(confined, tmp_path):
    (tmp_path / "three.net").write_text("*Vertices 3\n*Edges\n1 2\n2 3\n3 1\n")
    done = confined("fedkcore", "simulate", "three.net", "--scheme=plain", "--core=2")
    assert done.stdout == "3\n"
