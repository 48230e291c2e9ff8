"""The built-in features: every `harness.Feature` at the top level of a module here."""

from collections.abc import Iterator

import harness
from harness_plugins.collection import defined_in


@harness.hookimpl
def bench_features() -> Iterator[harness.Feature]:
    return defined_in(__name__, harness.Feature)
