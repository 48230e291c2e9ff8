"""The built-in datasets: every `harness.Dataset` at the top level of a module here."""

from collections.abc import Iterator

import harness
from harness_plugins.collection import defined_in


@harness.hookimpl
def bench_datasets() -> Iterator[harness.Dataset]:
    return defined_in(__name__, harness.Dataset)
