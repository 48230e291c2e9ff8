"""The built-in studies: every `harness.Study` at the top level of a module here."""

from collections.abc import Iterator

import harness
from harness_plugins.collection import defined_in


@harness.hookimpl
def bench_studies() -> Iterator[harness.Study]:
    return defined_in(__name__, harness.Study)
