"""Where the cache and the datasets live."""

import os
from pathlib import Path

import platformdirs

ENTRIES, UNPACKED, TRANSFERS = "entries", "unpacked", "transfers"
"""The parts of the cache."""


def user_path(given: str | Path) -> Path:
    """With ~ expanded. Path.expanduser would raise on a name that is no user's."""
    return Path(os.path.expanduser(given))  # noqa: PTH111


def cache_folder() -> Path:
    moved = os.environ.get("BENCH_CACHE")
    return user_path(moved).absolute() if moved else platformdirs.user_cache_path("physiobench")


def data_folder(name: str, given: str | Path | None = None) -> Path:
    if given is not None:
        return user_path(given).absolute()
    root = os.environ.get("BENCH_DATA")
    return (
        user_path(root) if root else platformdirs.user_data_path("physiobench")
    ).absolute() / name


def offline() -> bool:
    return os.environ.get("BENCH_OFFLINE", "").strip().lower() not in ("", "0", "false", "no")
