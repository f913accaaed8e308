"""The look that all figures and pages share.

Matplotlib is imported only inside functions, because the pages take their colours from here.
"""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from io import BytesIO
from typing import TYPE_CHECKING, Any
from unicodedata import east_asian_width

from pymoo_lineplan.errors import InputError, InputWarning, suggest

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, SKY, PURPLE = PALETTE = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#56b4e9",
    "#cc79a7",
)
INK, GREY, SLATE, SILVER, RULE = "#1c2430", "#5d6877", "#98a2b0", "#c6ccd5", "#dfe3e8"
# The colour of a section whose passengers fill up to this share of its seats.
OCCUPANCY_STEPS = (
    (0.25, "#b9d9ee", "up to 25%"),
    (0.5, "#5ba3d0", "to 50%"),
    (0.75, "#1b5c9e", "to 75%"),
    (1, "#e69f00", "to 100%"),
    (None, "#b3261e", "more"),
)

# The most that a page spends on its plans' trips, unless it is told otherwise.
TRIP_SECONDS = 60

FONT_POINTS = 9
PNG_DOTS_PER_INCH = 150

FIGURES = ("front", "stops", "loads", "service", "travel-time", "convergence")

# By this a picture is known as ours, and so as one that may be replaced.
MAKER = "pymoo-lineplan, with Matplotlib"
# With no dates, which would change from one run to the next.
_METADATA: dict[str, dict[str, str | None]] = {
    "png": {"Software": MAKER},
    "svg": {"Creator": MAKER, "Date": None},
    "pdf": {"Creator": MAKER, "CreationDate": None},
}
FORMATS = tuple(_METADATA)

_MISSING_CHARACTER = re.compile(r"Glyph (\d+) .*missing from|Matplotlib currently does not support")
_CJK_FONTS = (
    "Noto Sans CJK SC",
    "Noto Sans CJK JP",
    "Source Han Sans SC",
    "Microsoft YaHei",
    "PingFang SC",
    "Hiragino Sans GB",
    "WenQuanYi Zen Hei",
    "Arial Unicode MS",
)


def new_figure(width: float = 6.4, height: float = 4.2) -> "Figure":
    """A figure of so many inches that lays itself out, and that pyplot does not keep."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width, height), layout="constrained", facecolor="white")
    FigureCanvasAgg(figure)
    return figure


def new_axes(width: float = 6.4, height: float = 4.2) -> "Axes":
    """The styled axes of a new figure."""
    return style_axes(new_figure(width, height).add_subplot())


def style_axes(ax: "Axes") -> "Axes":
    """Give axes the palette, a light grid and no box."""
    ax.set_prop_cycle(color=PALETTE)
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(GREY)
    ax.tick_params(color=GREY, labelcolor=INK, labelsize=FONT_POINTS)
    ax.grid(color=RULE, linewidth=0.6)
    ax.set_axisbelow(True)
    return ax


def literal() -> dict[str, Any]:
    """Text properties that show a user's words as typed: `ax.set_title(name, **literal())`.

    For a legend: `for text in legend.get_texts(): text.set(**literal())`.
    """
    from matplotlib import rcParams

    family = [*rcParams["font.family"], *_fallback_fonts()]
    return {"parse_math": False, "usetex": False, "fontfamily": family}


def figure_bytes(figure: "Figure", format: str) -> bytes:
    """The figure as a file in one of `FORMATS`. The same figure gives the same bytes."""
    from matplotlib import rc_context

    if format not in FORMATS:
        raise InputError(f"Unknown format {format!r}. {suggest(format, FORMATS)}")
    file = BytesIO()
    # Publishers ask for TrueType (42), but matplotlib embeds CJK fonts soundly only as Type 3.
    font_type = 3 if format == "pdf" and _has_wide_text(figure) else 42
    with rc_context({"svg.hashsalt": "lineplan", "pdf.fonttype": font_type}):
        figure.savefig(file, format=format, dpi=PNG_DOTS_PER_INCH, metadata=_METADATA[format])
    return file.getvalue()


@contextmanager
def missing_characters_in_words() -> Iterator[None]:
    """One warning with its cure, in place of matplotlib's for each character that no font has."""
    missing: dict[str, None] = {}
    with warnings.catch_warnings():
        show = warnings.showwarning

        def sift(message: Warning | str, *details: Any, **more: Any) -> None:
            if not (match := _MISSING_CHARACTER.match(str(message))):
                show(message, *details, **more)
            elif match[1]:
                missing[chr(int(match[1]))] = None

        warnings.filterwarnings("always", _MISSING_CHARACTER.pattern)
        warnings.showwarning = sift
        yield
    if missing:
        from matplotlib import get_cachedir

        some = ", ".join(map(repr, list(missing)[:5])) + " and more" * (len(missing) > 5)
        warnings.warn(
            f"The pictures show boxes for {some}, which their font lacks. Install Noto Sans CJK "
            "for Chinese, Japanese or Korean; for another script, name a font as font.family in a "
            f"matplotlibrc file. Then delete fontlist-*.json in {get_cachedir()}, and draw again.",
            InputWarning,
            stacklevel=1,
        )


def is_wide(character: str) -> bool:
    """Whether it is Chinese, Japanese or Korean, and so as wide as it is tall."""
    return east_asian_width(character) in ("W", "F")


def _has_wide_text(figure: "Figure") -> bool:
    from matplotlib.text import Text

    return any(map(is_wide, "".join(text.get_text() for text in figure.findobj(Text))))


@cache
def _fallback_fonts() -> tuple[str, ...]:
    """Only an installed font is named, since matplotlib warns of each that it cannot find."""
    from matplotlib.font_manager import get_font_names

    installed = set(get_font_names())
    return tuple(name for name in _CJK_FONTS if name in installed)[:1]
