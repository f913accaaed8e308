"""A user's own modules, carried with each run to workers that cannot see their files."""

import ast
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from hashlib import sha256
from importlib.abc import SourceLoader
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import spec_from_loader
from pathlib import Path
from typing import Any, NamedTuple

from pymoo_lineplan.io.reading import read_bytes

_THIS_PACKAGE = __name__.partition(".")[0]


class _Module(NamedTuple):
    path: str
    source: bytes


@dataclass(frozen=True)
class OwnCode:
    """The modules that a variant names, and those beside them that they import.

    Attributes:
        carried: The modules that are not installed, by name.
        installed: Named modules that workers must have themselves. They count in `digest`.
        folders: Where a worker that shares the disk finds what is not carried, such as a
            compiled module.
    """

    carried: Mapping[str, _Module]
    installed: Mapping[str, _Module]
    folders: Sequence[str]

    @classmethod
    def collect(cls, components: Sequence[str], folders: Sequence[str]) -> "OwnCode":
        """Read the code behind each `module:Class`, without running it."""
        folders = [*folders, str(Path.cwd())]
        libraries = [entry for entry in sys.path if str(Path(entry).resolve()) not in folders]
        named = [name.rpartition(":")[0].removesuffix(".py") for name in components]
        carried: dict[str, _Module] = {}
        waiting, seen = list(named), {"", _THIS_PACKAGE, *sys.stdlib_module_names}
        while waiting:
            top = waiting.pop().partition(".")[0]
            if top not in seen and not _read(top, libraries):
                found = dict(_read_tree(top, folders))
                carried |= found
                waiting += (name for module in found.values() for name in _imports(module.source))
            seen.add(top)
        installed = {name: module for name in named if (module := _read(name, libraries))}
        return cls(carried, installed, folders)

    @property
    def digest(self) -> dict[str, str]:
        modules = {**self.carried, **self.installed}
        return {name: sha256(module.source).hexdigest() for name, module in modules.items()}

    @property
    def homes(self) -> list[Path]:
        """Those of the folders that the carried modules come from."""
        tops = {name: Path(module.path) for name, module in self.carried.items() if "." not in name}
        homes = {path.parents[path.name == "__init__.py"] for path in tops.values()}
        return [folder for folder in dict.fromkeys(map(Path, self.folders)) if folder in homes]

    @contextmanager
    def importable(self) -> Iterator[None]:
        """Import the carried modules afresh, and forget them afterwards.

        So a long-lived worker runs no stale code, and no run inherits another's module state.
        """
        importer, path = _Importer(self.carried), list(sys.path)
        hidden = {name: sys.modules.pop(name) for name in self.carried if name in sys.modules}
        sys.meta_path.insert(0, importer)
        sys.path.extend(self.folders)
        try:
            yield
        finally:
            sys.meta_path.remove(importer)
            sys.path[:] = path
            for name in self.carried:
                sys.modules.pop(name, None)
            sys.modules.update(hidden)


class _Importer(SourceLoader):
    """Modules keep their first path, so that tracebacks name the file that the user knows."""

    def __init__(self, modules: Mapping[str, _Module]) -> None:
        self._modules = modules

    def find_spec(self, fullname: str, path: Any, target: Any = None) -> ModuleSpec | None:
        return spec_from_loader(fullname, self) if fullname in self._modules else None

    def get_filename(self, fullname: str) -> str:
        return self._modules[fullname].path

    def get_data(self, path: str) -> bytes:
        source = dict(self._modules.values()).get(path)
        return Path(path).read_bytes() if source is None else source


def _read(name: str, folders: Sequence[str]) -> _Module | None:
    *packages, leaf = name.split(".")
    spec = PathFinder.find_spec(leaf, [str(Path(folder, *packages)) for folder in folders])
    return _Module(spec.origin, read_bytes(Path(spec.origin))) if spec and spec.origin else None


def _read_tree(name: str, folders: Sequence[str]) -> Iterator[tuple[str, _Module]]:
    """A module, or a package with every module in it."""
    for place in (Path(folder, name) for folder in folders):
        if (file := place.with_suffix(".py")).is_file():
            yield name, _Module(str(file), read_bytes(file))
            return
        if files := sorted(place.rglob("*.py")):
            # A folder is a package even without an __init__.py.
            inits = {place / parent / "__init__.py" for parent in _folders_above(files, place)}
            for file in sorted({*files, *inits}):
                dotted = ".".join(file.relative_to(place.parent).with_suffix("").parts)
                source = read_bytes(file) if file.exists() else b""
                yield dotted.removesuffix(".__init__"), _Module(str(file), source)
            return


def _folders_above(files: Sequence[Path], top: Path) -> set[Path]:
    return {parent for file in files for parent in file.relative_to(top).parents}


def _imports(source: bytes) -> Iterator[str]:
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return  # The import itself will say what is wrong.
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module
