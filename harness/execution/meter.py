"""Measuring the time and the memory of a block of work."""

import builtins
import contextlib
import ctypes
import re
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

MEGABYTE = 1e6


@dataclass
class Reading:
    value: float = 0.0


@contextlib.contextmanager
def stopwatch() -> Iterator[Reading]:
    """Seconds, less those spent on imports, which would fall on whichever job came first."""
    reading, real_import, importing = Reading(), builtins.__import__, False

    def untimed_import(*args: Any, **kwargs: Any) -> Any:
        nonlocal importing
        if importing:
            return real_import(*args, **kwargs)
        importing, began = True, time.perf_counter()
        try:
            return real_import(*args, **kwargs)
        finally:
            importing = False
            reading.value -= time.perf_counter() - began

    builtins.__import__ = untimed_import
    start = time.perf_counter()
    try:
        yield reading
    finally:
        reading.value += time.perf_counter() - start
        builtins.__import__ = real_import


@contextlib.contextmanager
def memory_rise() -> Iterator[Reading]:
    """Megabytes by which resident memory peaked above its level at the start."""
    try:
        with contextlib.suppress(AttributeError):  # only glibc keeps freed memory, and trims it
            Path("/proc/self/clear_refs").stat()
            ctypes.CDLL(None).malloc_trim(0)
        Path("/proc/self/clear_refs").write_text("5")  # resets the kernel's high-water mark
        before = _high_water_mark()
    except OSError:
        before = None
    if before is None:
        with _sampled_rise() as reading:
            yield reading
    else:
        reading = Reading()
        yield reading
        reading.value = max(0.0, _high_water_mark() - before)


def _high_water_mark() -> float:
    found = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    if found is None:
        raise OSError("this kernel reports no peak memory")
    return int(found[1]) * 1024 / MEGABYTE


@contextlib.contextmanager
def _sampled_rise() -> Iterator[Reading]:
    import psutil

    process, reading, done = psutil.Process(), Reading(), threading.Event()
    before = process.memory_info().rss

    def sample() -> None:
        while True:
            finished = done.wait(0.005)
            reading.value = max(reading.value, (process.memory_info().rss - before) / MEGABYTE)
            if finished:
                return

    sampler = threading.Thread(target=sample, daemon=True)
    sampler.start()
    try:
        yield reading
    finally:
        done.set()
        sampler.join()
