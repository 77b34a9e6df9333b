"""A stand-in for the official slim Python image, for machines that can pull none.

It is this machine's Python, a few programs, the libraries that they link, and a wheelhouse to
which pip is tied. Like the official image, it has no bytecode for the standard library.
"""

import re
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tomllib
from pathlib import Path

import pip

from tests.docker.engine import ROOT, docker, run

_PROGRAMS = ("cat", "cp", "install", "mkdir", "mv", "sh", "tar")
# What a manylinux wheel may take for granted (PEP 599), beyond what Python itself links.
_FOR_WHEELS = ("dl.so.2", "gcc_s.so.1", "pthread.so.0", "rt.so.1", "stdc++.so.6", "util.so.1")
_LEFT_OUT = re.compile(r"__pycache__|test|idlelib|ensurepip|config-.*|site-packages|_tkinter.*")


def import_base(tag, label, folder):
    """Make the image `tag`, using `folder` for scratch. Whatever is built on it has the label."""
    tree = folder / "tree"
    python = Path(sys.executable).resolve()
    library = Path(sysconfig.get_path("stdlib"))

    def inside(path):
        place = tree / Path(path).relative_to("/")
        place.parent.mkdir(parents=True, exist_ok=True)
        return place

    shutil.copytree(library, inside(library), ignore=_unwanted)
    shutil.copytree(Path(pip.__file__).parent, inside(library / "pip"))
    programs = [shutil.which(name) for name in _PROGRAMS]
    for program in programs:
        shutil.copy(program, inside(f"/bin/{Path(program).name}"))
    modules = inside(library).glob("lib-dynload/*.so")
    for file in {python, *_libraries([python, *programs, *modules])}:
        shutil.copy(file, inside(file))
    if not (alias := inside("/usr/local/bin/python")).exists():
        alias.symlink_to(python)
    inside("/tmp").mkdir(exist_ok=True)
    inside("/etc/pip.conf").write_text("[global]\nno-index = true\nfind-links = /wheelhouse\n")
    _download_wheels(inside("/wheelhouse"))

    with tarfile.open(folder / "base.tar", "w") as archive:
        archive.add(tree, ".", filter=_as_installed)
    changes = ("ENV PATH=/usr/local/bin:/bin", f"LABEL {label}")
    docker("import", *(f"--change={change}" for change in changes), folder / "base.tar", tag)
    shutil.rmtree(folder)


def _unwanted(folder, names):
    return [name for name in names if _LEFT_OUT.fullmatch(name)]


def _libraries(binaries):
    # `ldd` fails on a static file, and still lists what the others link.
    listing = subprocess.run(["ldd", *binaries], capture_output=True, text=True).stdout
    linked = {Path(path) for path in re.findall(r"(/\S+) \(0x", listing)}
    system = next(path.parent for path in linked if path.name == "libc.so.6")
    return linked | {system / f"lib{name}" for name in _FOR_WHEELS}


def _download_wheels(wheelhouse):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    wanted = project["build-system"]["requires"] + project["project"]["dependencies"]
    run(sys.executable, "-m", "pip", "download", "--only-binary=:all:", "-d", wheelhouse, *wanted)


def _as_installed(member):
    """Root's, and readable by the image's user, whatever our umask."""
    member.uid = member.gid = 0
    member.mode = 0o1777 if member.name == "./tmp" else 0o755
    return member
