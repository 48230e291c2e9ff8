"""The built-in models: every `harness.Model` at the top level of a module here."""

from collections.abc import Iterator

import harness
from harness_plugins.collection import defined_in


@harness.hookimpl
def bench_models() -> Iterator[harness.Model]:
    return defined_in(__name__, harness.Model)
