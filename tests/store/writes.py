"""Running some work in a child process that is killed, or finds the disk full, at its nth write."""

import _sqlite3
import ctypes
import errno
import os
import shutil
import signal
import subprocess
import sys
import traceback
from itertools import count

import pytest

DONE, REFUSED, KILLED = "done", "refused", "killed"
_UNHINDERED = 4
_OUTCOMES = {0: DONE, _UNHINDERED: DONE, 3: REFUSED, -signal.SIGKILL: KILLED}
_TEXT, _POINTER, _INT, _LONG = ctypes.c_char_p, ctypes.c_void_p, ctypes.c_int, ctypes.c_int64
_SQLITE_CALLS = {
    b"write": (_LONG, _INT, _POINTER, _LONG),
    b"pwrite": (_LONG, _INT, _POINTER, _LONG, _LONG),
    b"pwrite64": (_LONG, _INT, _POINTER, _LONG, _LONG),
    b"ftruncate": (_INT, _INT, _LONG),
    b"unlink": (_INT, _TEXT),
}
_SYSTEM_CALLS = ("pwrite64", "fsync", "fdatasync", "ftruncate", "/^unlink", "/^rename")
_hooks = []


class _Vfs(ctypes.Structure):
    """sqlite3_vfs, which lets a test stand between SQLite and the system."""

    _fields_ = (
        ("numbers", _INT * 3),
        ("pointers", _POINTER * 16),
        ("set_call", ctypes.CFUNCTYPE(_INT, _POINTER, _TEXT, _POINTER)),
        ("get_call", ctypes.CFUNCTYPE(_POINTER, _POINTER, _TEXT)),
    )


def _find_vfs():
    try:
        find = ctypes.CDLL(getattr(_sqlite3, "__file__", None)).sqlite3_vfs_find
    except AttributeError:
        pytest.skip("this Python hides SQLite's own functions")
    find.restype = _POINTER
    return find(None)


def _before_each_write(address, fails):
    """`fails` is told whether the write needs room."""
    vfs = _Vfs.from_address(address)
    for name, types in _SQLITE_CALLS.items():
        kind = ctypes.CFUNCTYPE(*types, use_errno=True)
        if real := vfs.get_call(address, name):

            def hook(*arguments, real=kind(real), grows=b"write" in name):  # noqa: B008
                if not fails(grows):
                    return real(*arguments)
                ctypes.set_errno(errno.ENOSPC)
                return -1

            _hooks.append(kind(hook))
            vfs.set_call(address, name, ctypes.cast(_hooks[-1], _POINTER))

    def check(grows):
        if fails(grows):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def audit(event, arguments):
        if event in ("os.rename", "os.remove") or (event == "open" and arguments[2] & os.O_WRONLY):
            check(event != "os.remove")

    sys.addaudithook(audit)
    fsync = os.fsync
    os.fsync = lambda descriptor: check(True) or fsync(descriptor)


def _fork(work):
    if child := os.fork():
        return child
    status = 1
    try:
        work()
        status = 0
    except OSError as error:
        status = 3 if "cannot write" in str(error) else 1
        traceback.print_exc()
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(status)


def _status(child):
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


def _at_each_write(work, reset, fault, step):
    address = _find_vfs()
    for nth in count(0, step):

        def hindered(nth=nth):
            writes = count()
            _before_each_write(address, lambda grows: next(writes) >= nth and fault(grows))
            work()
            os._exit(_UNHINDERED if next(writes) <= nth else 0)

        reset()
        status = _status(_fork(hindered))
        yield _OUTCOMES[status]
        if status == _UNHINDERED:
            return


def killed(work, reset, step=1):
    """Each of these yields how each attempt ended. The last was not hindered."""
    return _at_each_write(work, reset, lambda _: os.kill(os.getpid(), signal.SIGKILL), step)


def disk_full(work, reset, step=1):
    return _at_each_write(work, reset, lambda grows: grows, step)


def killed_by_strace(work, reset, step=1):
    """It sees SQLite's syncs too. It counts each kind of call apart, and each thread."""
    if not shutil.which("strace"):
        pytest.skip("needs strace")
    for call in _SYSTEM_CALLS:
        for nth in count(1, step):
            reset()
            wait, go = os.pipe()
            child = _fork(lambda wait=wait: os.read(wait, 1) and work())
            command = ["strace", "-f", "-o", os.devnull, "-p", str(child), "-e", f"trace={call}"]
            command += ["-e", f"inject={call}:signal=KILL:when={nth}"]
            with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as tracer:
                said = tracer.stderr.readline()
                os.write(go, b"!")
                outcome = _OUTCOMES[_status(child)]
            os.close(wait)
            os.close(go)
            assert "attached" in said, said
            yield outcome
            if outcome == DONE:
                break


def resetter(folder, keep):
    """Returns what puts the folder back as it is now."""
    shutil.copytree(folder, keep)

    def reset():
        shutil.rmtree(folder)
        shutil.copytree(keep, folder)

    return reset
