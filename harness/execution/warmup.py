"""Noticing imports and the compilation of kernels.

Their cost falls on whichever job happens to come first, so the meter leaves it out.
"""

import contextlib
import functools
import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from typing import Any


class Warmup(contextlib.ExitStack):
    """Adds up how far a gauge moves meanwhile. It is a finder on `sys.meta_path` to learn when."""

    def __init__(self, gauge: Callable[[], float]) -> None:
        super().__init__()
        self.spent, self._gauge, self._depth, self._deaf = 0.0, gauge, 0, True
        sys.meta_path.insert(0, self)
        self.callback(sys.meta_path.remove, self)
        self._listen_to_numba()

    def step(self, deeper: int) -> None:
        self.spent -= self._gauge() if self._depth == 0 else 0
        self._depth += deeper
        if self._depth == 0:
            self.spent += self._gauge()
            self._listen_to_numba()

    def counted(self, function: Callable[..., Any], *arguments: Any) -> Any:
        self.step(1)
        try:
            return function(*arguments)
        finally:
            self.step(-1)

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        for finder in sys.meta_path[sys.meta_path.index(self) + 1 :]:
            if hasattr(finder, "find_spec") and (
                spec := self.counted(finder.find_spec, name, path, target)
            ):
                if hasattr(spec.loader, "exec_module"):
                    spec.loader = _CountedLoader(spec.loader, self)
                return spec
        return None

    def _listen_to_numba(self) -> None:
        event: Any = sys.modules.get("numba.core.event")
        if self._deaf and self in sys.meta_path and hasattr(event, "install_listener"):
            self._deaf = False
            # The lock is held both to compile a kernel and to load it from numba's own cache.
            self.enter_context(
                event.install_listener("numba:compiler_lock", _listener(event)(self))
            )


@functools.cache
def _listener(event: Any) -> type:
    """Its base is known only once numba is imported."""

    class Listener(event.Listener):
        def __init__(self, warmup: Warmup) -> None:
            self.warmup = warmup

        def on_start(self, _: object) -> None:
            self.warmup.step(1)

        def on_end(self, _: object) -> None:
            self.warmup.step(-1)

    return Listener


class _CountedLoader:
    def __init__(self, loader: Any, warmup: Warmup) -> None:
        self._loader, self._warmup = loader, warmup

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def create_module(self, spec: ModuleSpec) -> Any:
        return self._warmup.counted(self._loader.create_module, spec)

    def exec_module(self, module: Any) -> None:
        if getattr(module, "__spec__", None):  # the module must know its real loader only
            module.__loader__ = module.__spec__.loader = self._loader
        self._warmup.counted(self._loader.exec_module, module)
