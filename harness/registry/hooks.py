"""The pluggy hooks. Each returns or yields any number of items."""

from collections.abc import Iterable

import pluggy

from harness.concepts.plugins import Dataset, Feature, Model
from harness.concepts.study import Study

PROJECT = "physiobench"

hookimpl = pluggy.HookimplMarker(PROJECT)
_hookspec = pluggy.HookspecMarker(PROJECT)


@_hookspec
def bench_datasets() -> Iterable[Dataset] | None:
    """The plugin's datasets."""


@_hookspec
def bench_features() -> Iterable[Feature] | None:
    """The plugin's features."""


@_hookspec
def bench_models() -> Iterable[Model] | None:
    """The plugin's models."""


@_hookspec
def bench_studies() -> Iterable[Study] | None:
    """The plugin's studies."""
