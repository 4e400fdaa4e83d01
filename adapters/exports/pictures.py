"""What the pictures of studies share: their look, and how they become a file's bytes."""

import io
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FORMATS = ("png", "svg", "pdf")
NAQ, CRC, INK, ALARM, REST = "#1f5f8b", "#d5dde3", "#222222", "#c0392b", "#999999"
LABEL_WIDTH = 44

_STYLE = {
    "text.parse_math": False,  # a $ in a name is a $
    "svg.fonttype": "none",
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
}


def rendered(draw: Callable[["Figure"], None], file_format: str) -> bytes:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    with rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure, picture = Figure(layout="constrained"), io.BytesIO()
        draw(figure)
        figure.savefig(picture, format=file_format, dpi=130)
    return picture.getvalue()


def label_rows(panel: "Axes", labels: list[str]) -> None:
    """The first row is at the top."""
    panel.set_yticks(range(len(labels)), labels)
    panel.set_ylim(max(len(labels), 1) - 0.5, -0.5)
    panel.grid(axis="x", color="#e8e8e8")
    panel.tick_params(axis="y", length=0)


def write_beside(panel: "Axes", text: str, x: float, y: float, colour: str = INK) -> None:
    style: dict[str, Any] = {"va": "center", "color": colour, "annotation_clip": False}
    panel.annotate(text, (x, y), (6, 0), textcoords="offset points", **style)
