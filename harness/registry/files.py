"""Importing a plugin from a single file."""

import re
import sys
from pathlib import Path
from types import ModuleType

MODULE_PREFIX = "bench_plugin_"


def import_file(path: Path, name: str = "") -> ModuleType:
    """Run the file as a module, named after the file unless another file has taken that name."""
    if not name:
        name = MODULE_PREFIX + re.sub(r"\W", "_", path.stem)
        while name in sys.modules and sys.modules[name].__file__ != str(path):
            name += "_"
    module = ModuleType(name)
    module.__file__ = str(path)
    sys.modules[name] = module
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # for helpers beside it; last, so it shadows nothing
    # Bytecode is checked by size and whole seconds only, so a quick edit could run stale code.
    before, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        exec(compile(path.read_bytes(), str(path), "exec"), module.__dict__)
    except BaseException:
        del sys.modules[name]
        raise
    finally:
        sys.dont_write_bytecode = before
    return module
