"""How a service with few files to spare bears a crowd of event streams.

    python -m benchmarks.streams [--streams N] [--files N]

All the readers connect at once, over loopback. Both probes are asked throughout, each time on a new
connection. The streams that were granted then stay idle, and at last see their jobs cancelled.
"""

import argparse
import asyncio
import resource
import statistics
import tempfile
import time
from collections import Counter
from contextlib import closing
from pathlib import Path

import httpx
import psutil

from benchmarks.commands import SPARCS, Serve

_MODEL = {"system": "valve", "components": {"valve": {"trials": 200, "failures": 1}}}
_JOBS = 50
_IDLE_SECONDS = 10
_MOST_SECONDS = 180


async def _ask(port: int, path: str, answers: list[int]) -> bytes:
    """Note the answer's status, and return its body once it is whole."""
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    with closing(writer):
        writer.write(
            f"GET {path} HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n".encode()
        )
        answers.append(int((await reader.readline()).split()[1]))
        return await reader.read()


async def _probe(port: int, answers: list[int]) -> list[float]:
    seconds = []
    for path in ("/healthz", "/readyz"):
        started = time.perf_counter()
        await _ask(port, path, answers)
        seconds.append(time.perf_counter() - started)
    await asyncio.sleep(0.2)
    return seconds


def _cpu_seconds(service: Serve) -> float:
    return float(sum(psutil.Process(service.process.pid).cpu_times()[:2]))


async def _share_of_a_core(service: Serve, port: int, probed: list[int]) -> tuple[float, float]:
    """Return the API process's load while idle, and then the probes' median time."""
    started, before = time.perf_counter(), _cpu_seconds(service)
    await asyncio.sleep(_IDLE_SECONDS)
    share = (_cpu_seconds(service) - before) / (time.perf_counter() - started)
    return share, statistics.median([it for _ in range(5) for it in await _probe(port, probed)])


async def measure(service: Serve, streams: int) -> None:
    port, probed, answers = httpx.URL(service.url).port or 0, list[int](), list[int]()
    ids = [service.submit(model=_MODEL) for _ in range(_JOBS)]
    alone, quick = await _share_of_a_core(service, port, probed)
    lines, started, used = service.output.count("\n"), time.perf_counter(), _cpu_seconds(service)
    paths = (f"/v1/jobs/{ids[number % _JOBS]}/events" for number in range(streams))
    readers = asyncio.gather(*(_ask(port, path, answers) for path in paths))
    in_the_rush: list[float] = []
    while len(answers) < streams and not readers.done():
        in_the_rush += await _probe(port, probed)
    rush, used = time.perf_counter() - started, _cpu_seconds(service) - used
    held, beside = await _share_of_a_core(service, port, probed)
    lines = service.output.count("\n") - lines
    for job_id in ids:
        await asyncio.to_thread(service.http.post, f"/v1/jobs/{job_id}/cancel")
    ended = sum(b"event: done" in body for body in await readers)

    print(f"answers to {streams:,} readers, in {rush:.1f} s: {dict(Counter(answers))}")
    print(f"the API process's CPU time in that rush: {used:.1f} s")
    print(f"streams that saw their job end: {ended:,}")
    print(f"answers to the probes: {dict(Counter(probed))}")
    print(f"the slowest probe during the rush: {max(in_the_rush):.2f} s")
    print(f"a probe: {quick * 1e3:.0f} ms alone, {beside * 1e3:.0f} ms beside the streams")
    print(f"the API process: {alone:.1%} of a core alone, {held:.1%} with the idle streams")
    print(f"lines logged meanwhile: {lines}")
    if set(probed) != {200} or set(answers) - {200, 429} or ended != answers.count(200):
        raise SystemExit("a probe or a stream failed")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--streams", type=int, default=2000)
    parser.add_argument("--files", type=int, default=1024, help="the service's limit")
    asked = parser.parse_args()
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(asked.streams + 200, most), most))
    limited = ["sh", "-c", f'ulimit -n {asked.files} && exec "$@"', "sh", *SPARCS]
    with tempfile.TemporaryDirectory() as folder:
        # Without this, the limit on requests would refuse some readers before the one on streams.
        settings = {"data_dir": folder, "requests_per_second": 0}
        with Serve(Path(folder, "log"), settings, workers=0, program=limited) as service:
            asyncio.run(asyncio.wait_for(measure(service, asked.streams), _MOST_SECONDS))


if __name__ == "__main__":
    main()
