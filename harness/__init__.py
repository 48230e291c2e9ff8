"""physiobench: which features and model work on people they have never seen?"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

# Imported on first use, so that `bench --help` loads no numerical library.
_HOMES = {
    "hookimpl": "registry.hooks",
    "InputError": "errors",
    "MissingFiles": "errors",
    "Recording": "concepts.data",
    "Signal": "concepts.data",
    "Span": "concepts.data",
    "Windows": "concepts.data",
    "Dataset": "concepts.plugins",
    "Download": "concepts.plugins",
    "Feature": "concepts.plugins",
    "Model": "concepts.plugins",
    "Range": "concepts.plugins",
    "Task": "concepts.plugins",
    "Experiment": "concepts.study",
    "Figure": "concepts.study",
    "Pipeline": "concepts.study",
    "Study": "concepts.study",
    "read_signal": "readers.signals",
    "read_table": "readers.tables",
    "check_plugin": "authoring.checking",
    "Results": "workflows.run",
    "run": "workflows.run",
}

__all__ = [
    "Dataset",
    "Download",
    "Experiment",
    "Feature",
    "Figure",
    "InputError",
    "MissingFiles",
    "Model",
    "Pipeline",
    "Range",
    "Recording",
    "Results",
    "Signal",
    "Span",
    "Study",
    "Task",
    "Windows",
    "check_plugin",
    "hookimpl",
    "read_signal",
    "read_table",
    "run",
]

if TYPE_CHECKING:
    from harness.authoring.checking import check_plugin
    from harness.concepts.data import Recording, Signal, Span, Windows
    from harness.concepts.plugins import Dataset, Download, Feature, Model, Range, Task
    from harness.concepts.study import Experiment, Figure, Pipeline, Study
    from harness.errors import InputError, MissingFiles
    from harness.readers.signals import read_signal
    from harness.readers.tables import read_table
    from harness.registry.hooks import hookimpl
    from harness.workflows.run import Results, run
else:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'harness' has no attribute '{name}'")
        globals()[name] = getattr(import_module(f"harness.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return list(__all__)
