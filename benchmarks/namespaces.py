"""A private network of hosts, each a network namespace. Nothing outlives this process."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from benchmarks.servers import wait_until
from sparcs_jobs.children import start_child, stop_child

HUB_ADDRESS = "10.0.0.1"

_MARK = "BENCHMARK_LEFT_NETWORK"
_PATH = f"{os.environ.get('PATH', '')}:/usr/sbin:/sbin"
_IP = shutil.which("ip", path=_PATH)


def enter_own_network() -> bool:
    """Start this program afresh in a new namespace, the hub. Return False if it cannot."""
    pid, _, left = os.environ.pop(_MARK, "").partition(" ")
    # Process ids repeat, so the network itself must have changed before any link is touched.
    if pid == str(os.getpid()) and left != _network_of("self"):
        _ip("link set lo up")
        _ip(f"address add {HUB_ADDRESS}/32 dev lo")
        return True
    if os.getuid() != 0 or not (_IP and shutil.which("unshare") and shutil.which("nsenter")):
        return False
    trial = ["unshare", "--net", _IP, "link", "add", "type", "veth"]
    if subprocess.run(trial, capture_output=True).returncode == 0:
        os.environ[_MARK] = f"{os.getpid()} {_network_of('self')}"
        os.execvp("unshare", ["unshare", "--net", sys.executable, *sys.orig_argv[1:]])
    return False


class Host:
    """A namespace with one link to the hub. Put `prefix` before a command to run it there."""

    def __init__(self, number: int) -> None:
        self._link = f"host{number}"
        self._holder = start_child(["unshare", "--net", "sleep", "infinity"])
        wait_until(lambda: _network_of(self._holder.pid) != _network_of("self"), "a namespace")
        self.prefix = ("nsenter", f"--net=/proc/{self._holder.pid}/ns/net")
        _ip(f"link add {self._link} type veth peer name uplink netns {self._holder.pid}")
        _ip(f"address add 10.0.{number}.1/24 dev {self._link}")
        self.reconnect()
        _ip(f"address add 10.0.{number}.2/24 dev uplink", *self.prefix)
        _ip("link set uplink up", *self.prefix)
        _ip(f"route add default via 10.0.{number}.1", *self.prefix)

    def cut_off(self) -> None:
        _ip(f"link set {self._link} down")

    def reconnect(self) -> None:
        _ip(f"link set {self._link} up")

    def close(self) -> None:
        stop_child(self._holder)


def _network_of(process: int | str) -> str:
    return str(Path(f"/proc/{process}/ns/net").readlink())


def _ip(words: str, *prefix: str) -> None:
    subprocess.run([*prefix, str(_IP), *words.split()], check=True)
