"""The settings of a run, from a TOML file and the flags that override it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pymoo_lineplan.algorithms.components import Component
from pymoo_lineplan.io.toml_files import read_toml
from pymoo_lineplan.search.settings import Settings


def read_settings(path: Path | None, flags: Mapping[str, Any]) -> dict[str, Any]:
    """What the user asked for, without defaults. A flag that is `None` was not given."""
    given = {name: value for name, value in flags.items() if value is not None}
    if path is None:
        return given
    values = read_toml(path)
    in_file = Settings.parse(values, str(path))
    if in_file.algorithm and in_file.algorithm.name == given.get("algorithm"):
        del given["algorithm"]  # The same algorithm keeps the file's parameters.
    components = [value for _, value in in_file if isinstance(value, Component)]
    if in_file.import_from or any(part.names_users_class for part in components):
        folders = (*in_file.import_from, ".")
        values["import_from"] = [str((path.parent / folder).resolve()) for folder in folders]
    return values | given
