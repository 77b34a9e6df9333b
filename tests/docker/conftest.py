import os
import secrets
import signal
import sys
from contextlib import ExitStack, contextmanager

import pytest

from tests.docker.base_image import import_base
from tests.docker.engine import (
    ROOT,
    V1,
    V2,
    Project,
    add_compose_plugin,
    docker,
    remove_labelled,
    works,
)


@pytest.fixture(scope="session")
def prefix():
    """Begins the name of everything that this run makes."""
    if not works("docker", "info"):
        pytest.skip("no Docker engine is running, so nothing was tested in containers")
    # As Ctrl-C, so that a run that is told to stop still cleans up.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.startswith(("COMPOSE_", "FEDKCORE_")) and name != "FEDKCORE_BASE":
                patch.delenv(name)
        patch.setenv("COMPOSE_HTTP_TIMEOUT", "600")
        # BuildKit's cache bears no labels, so we could not tell our part of it from the user's.
        patch.setenv("DOCKER_BUILDKIT", "0")
        yield f"fedkcore-test-{secrets.token_hex(4)}"
    signal.signal(signal.SIGTERM, previous)


@pytest.fixture(scope="session")
def tools(prefix, tmp_path_factory):
    """The Compose commands that work here, the newer first."""
    with pytest.MonkeyPatch.context() as patch:
        config = tmp_path_factory.mktemp("client")
        if not works(*V2.split(), "version") and add_compose_plugin(config):
            patch.setenv("DOCKER_CONFIG", str(config))
        found = [tool for tool in (V2, V1) if works(*tool.split(), "version")]
        if not found:
            pytest.skip(f"neither `{V2}` nor `{V1}` is installed")
        yield found


@pytest.fixture(scope="session")
def base(prefix, tools, tmp_path_factory):
    """Images inherit its label, down to the untagged stages, and are removed by it."""
    tag, label, folder = (
        f"{prefix}-base",
        f"fedkcore.test={prefix}",
        tmp_path_factory.mktemp("base"),
    )
    try:
        if chosen := os.environ.get("FEDKCORE_BASE"):
            (folder / "Dockerfile").write_text(f"FROM {chosen}\nLABEL {label}\n")
            docker("build", "--tag", tag, folder)
        elif sys.platform == "linux":
            import_base(tag, label, folder)
        else:
            pytest.skip("only Linux can make its own base; set FEDKCORE_BASE=python:3.11-slim")
        yield tag
    finally:
        remove_labelled(label, ("container", "image"))


@pytest.fixture(scope="session")
def image(prefix, base):
    docker(
        "build", "-f", "docker/Dockerfile", f"--build-arg=BASE={base}", "-t", prefix, ".", cwd=ROOT
    )
    return prefix


@pytest.fixture(scope="session")
def opened(prefix, base):
    """`with opened(tool, folder) as project`. It has an image of its own unless given one."""

    @contextmanager
    def open_project(tool, folder, **variables):
        name = f"{prefix}-{secrets.token_hex(2)}"
        variables = {"FEDKCORE_IMAGE": name, "FEDKCORE_BASE": base, **variables}
        project = Project(tool, folder, name, **variables)
        try:
            yield project
        finally:
            project.remove()

    return open_project


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack
