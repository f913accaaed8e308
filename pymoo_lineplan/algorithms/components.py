"""A name with parameters, and how it becomes an object: ours, or a user's `module:Class`."""

import inspect
import sys
from collections.abc import Callable, Iterable, Mapping
from importlib import import_module, invalidate_caches
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ConfigDict, create_model, model_validator

from pymoo_lineplan.errors import InputError, suggest
from pymoo_lineplan.validation import Table

Factory = Callable[..., Any]


class Component(Table):
    """In TOML, `"name"` or `{ name = "name", parameter = value }`."""

    model_config = ConfigDict(extra="allow")

    name: str

    @model_validator(mode="before")
    @classmethod
    def _from_bare_name(cls, value: Any) -> Any:
        return {"name": value} if isinstance(value, str) else value

    @model_validator(mode="before")
    @classmethod
    def _arrays_as_lists(cls, value: Any) -> Any:
        """So that the settings can be stored."""
        if not isinstance(value, Mapping):
            return value
        return {k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in value.items()}

    @property
    def parameters(self) -> dict[str, Any]:
        return dict(self.model_extra or {})

    @property
    def is_users(self) -> bool:
        return ":" in self.name

    @property
    def names_users_class(self) -> bool:
        """Itself, or as a sweep's inner algorithm."""
        inner = self.parameters.get("inner", "")
        return self.is_users or ":" in str(inner.get("name") if isinstance(inner, dict) else inner)


def parameters_of(factory: Factory) -> dict[str, inspect.Parameter]:
    """The named arguments, with those that a class passes on to its bases."""
    found: dict[str, inspect.Parameter] = {}
    if inspect.isclass(factory):
        inits = [
            vars(base)["__init__"] for base in factory.__mro__[:-1] if "__init__" in vars(base)
        ]
        signatures = [list(inspect.signature(init).parameters.values())[1:] for init in inits]
    else:
        signatures = [list(inspect.signature(factory).parameters.values())]
    for depth, arguments in enumerate(signatures):
        for argument in arguments:
            if argument.kind in (argument.POSITIONAL_OR_KEYWORD, argument.KEYWORD_ONLY):
                is_ours_to_give = not depth or argument.default is not argument.empty
                if is_ours_to_give:
                    found.setdefault(argument.name, argument)
        if all(argument.kind != argument.VAR_KEYWORD for argument in arguments):
            break
    return found


def checked(component: Component, factory: Factory, kind: str) -> Component:
    """The component with its parameters validated and, if it is ours, its defaults filled in."""
    where, arguments = f"{kind} {component.name!r}", parameters_of(factory)
    if component.is_users:
        for name in component.parameters.keys() - arguments.keys():
            raise InputError(f"{where}: unknown setting {name!r}. {suggest(name, arguments)}")
        return component
    fields: dict[str, Any] = {name: (p.annotation, p.default) for name, p in arguments.items()}
    values = create_model("Parameters", __base__=Table, **fields).parse(component.parameters, where)
    return Component(name=component.name, **dict(values))


def find(
    name: str, kind: str, known: Mapping[str, Factory], base: type, folders: Iterable[str]
) -> Factory:
    if name in known:
        return known[name]
    if ":" not in name:
        raise InputError(
            f"Unknown {kind} {name!r}. {suggest(name, known)} Name your own as module:Class."
        )
    module, _, attribute = name.rpartition(":")
    module = module.removesuffix(".py")
    open_to_imports(folders)
    try:
        found = import_module(module)
    except Exception as error:
        cure = f"Put a working {module}.py beside the settings file, or install the module."
        missing = error.name if isinstance(error, ModuleNotFoundError) else None
        if missing and not f"{module}.".startswith(f"{missing}."):
            cure = f"It needs the package that provides {missing}. Install that."
        raise InputError(
            f"{kind} {name!r}: cannot import {module!r} ({type(error).__name__}: {error}). {cure}"
        ) from None
    factory = getattr(found, attribute, None)
    if not (inspect.isclass(factory) and issubclass(factory, base)):
        owner = "pymoo's " * base.__module__.startswith("pymoo.")
        fitting = [k for k, v in vars(found).items() if inspect.isclass(v) and issubclass(v, base)]
        raise InputError(
            f"{kind} {name!r}: {module} has no subclass of {owner}{base.__name__} called "
            f"{attribute!r}. {suggest(attribute, fitting)}"
        )
    return factory


def open_to_imports(folders: Iterable[str]) -> None:
    """Let `import` find modules in these folders and the current one, after installed ones."""
    sys.path.extend(folder for folder in (*folders, str(Path.cwd())) if folder not in sys.path)
    invalidate_caches()


def construct(component: Component, factory: Factory, kind: str, **more: Any) -> Any:
    try:
        return factory(**component.parameters, **more)
    except (TypeError, ValueError) as error:
        raise InputError(f"{kind} {component.name!r}: {error}") from None
