"""Templates to HTML pages that are one file each, and work offline."""

from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from pymoo_lineplan.report import style

_STATIC = Path(__file__).parent / "static"
_COLOURS = (
    "BLUE",
    "ORANGE",
    "GREEN",
    "RED",
    "SKY",
    "PURPLE",
    "INK",
    "GREY",
    "SLATE",
    "SILVER",
    "RULE",
)


def render(template_name: str, **context: Any) -> str:
    """Fill in a file of `templates/`, escaping every value.

    Templates may call `inline(name)` for the text of a file in `static/`, and use the filter
    `number(decimals=0)`, which groups thousands and shows `None` as a dash.
    """
    return _environment().get_template(template_name).render(context)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("pymoo_lineplan.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals["inline"] = _inline
    environment.globals["colours"] = {name.lower(): getattr(style, name) for name in _COLOURS}
    environment.filters["number"] = _number
    environment.policies["json.dumps_kwargs"] = {
        "separators": (",", ":"),
        "ensure_ascii": False,
        "default": str,
    }
    return environment


def _inline(name: str) -> Markup:
    return Markup((_STATIC / name).read_text(encoding="utf-8"))


def _number(value: float | None, decimals: int = 0) -> str:
    return "–" if value is None else f"{value:,.{decimals}f}"
