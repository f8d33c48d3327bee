"""From a scene to the bytes of a file, whatever the user's matplotlibrc says."""

import io
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from os import PathLike
from pathlib import Path

from matplotlib import font_manager, rc_context, style
from matplotlib.figure import Figure

from catalog.errors import InputError, quoted
from catalog.saving import save
from scheduler.next.current_plan import CurrentPlan
from scheduler.plan.plots import layout, night, policy, sky
from scheduler.plan.plots.scene import Scene

DRAWINGS = {"night": night.draw, "sky": sky.draw, "policy": policy.draw}
DOTS_PER_IN = 120
_FALLBACK_FONTS = ("Noto Sans CJK JP", "Hiragino Sans", "Microsoft YaHei", "WenQuanYi Zen Hei")


def draw(plan: CurrentPlan, picture: str, file: str | PathLike[str] | None) -> Figure:
    """The figure, which a notebook can show. It is saved too if a file is named."""
    if picture not in DRAWINGS:
        raise InputError(f"{quoted(picture)} is not a picture. Give night, sky, policy or season.")
    return finished(lambda: DRAWINGS[picture](Scene(plan)), file)


def finished(drawing: Callable[[], Figure], file: str | PathLike[str] | None) -> Figure:
    """A figure drawn in the house style, and saved if a file is named."""
    if file is not None and Path(file).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"Give {file} the ending .png, .svg or .pdf.")
    with _house_style():
        figure = drawing()
    vars(figure)["_repr_png_"] = partial(_rendered, figure, "png")  # without pyplot, Jupyter shows nothing
    if file is not None:
        save(Path(file), _rendered(figure, Path(file).suffix.lower().removeprefix(".")))
    return figure


def _rendered(figure: Figure, form: str) -> bytes:
    with _house_style():
        out = io.BytesIO()
        figure.savefig(out, format=form, dpi=DOTS_PER_IN, bbox_inches="tight", pad_inches=0.2)
    return out.getvalue()


@contextmanager
def _house_style() -> Iterator[None]:
    installed = {font.name for font in font_manager.fontManager.ttflist if font.weight == 400}
    with style.context("default"), warnings.catch_warnings():
        # A letter that no font has is drawn as a box, which says as much.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        with rc_context(
            {
                "font.family": ["DejaVu Sans", *(font for font in _FALLBACK_FONTS if font in installed)],
                "font.size": 9,
                "text.color": layout.INK,
                "text.parse_math": False,  # a $ in a name is a dollar
                "axes.edgecolor": layout.FAINT,
                "svg.fonttype": "none",
            }
        ):
            yield
