"""From pictures to a file. SVG needs no extra; all other formats are written by Matplotlib."""

from __future__ import annotations

import io
import logging
import os
import threading
import warnings
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from patsat.patterns.drawing.marks import FONTS, Disc, Lettering, Picture
from patsat.patterns.drawing.svg import as_svg
from patsat.support.errors import PatsatError, import_extra, note

FilePath = str | os.PathLike[str]

_drawing = threading.Lock()
"""Matplotlib's settings and the filters of warnings are global, so threads take turns."""

DOTS_PER_INCH = 300
MOST_PIXELS, LONGEST_SIDE = 40e6, 30_000


def check_plot(path: FilePath) -> None:
    """To be called before the work starts, so that a bad name or a missing extra shows at once."""
    if not isinstance(path, str | os.PathLike):
        raise PatsatError(f"a plot is the name of a file, such as 'motifs.svg', not {path!r}")
    kind, file = format_of(path), Path(path)
    if kind in ("png", "pdf"):
        import_extra("matplotlib.figure", "plot", "a plot in any format but SVG")
    elif kind != "svg" and kind not in _further_formats():
        raise PatsatError(f"{path}: the name of a plot ends in .png, .svg or .pdf")
    if not os.path.isdir(file.absolute().parent):
        raise PatsatError(f"{path}: there is no such folder")
    if os.path.isdir(file):
        raise PatsatError(f"{path}: this is a folder; give the plot the name of a file")
    if not os.access(file if os.path.exists(file) else file.absolute().parent, os.W_OK):
        raise PatsatError(f"{path}: cannot write the plot there; choose another place")


def _further_formats() -> Collection[str]:
    """Such as EPS and TIFF, which some journals ask for."""
    try:
        from matplotlib.backend_bases import FigureCanvasBase
    except ImportError:
        return ()
    return FigureCanvasBase.get_supported_filetypes()


def format_of(path: FilePath) -> str:
    return Path(path).suffix[1:].lower()


def write_pages(path: FilePath, pages: Sequence[Picture]) -> None:
    """Only a PDF may have more than one."""
    kind = format_of(path)
    content = as_svg(pages[0]).encode() if kind == "svg" else _rendered(pages, kind)
    try:
        Path(path).write_bytes(content)
    except OSError as error:
        raise PatsatError(f"{path}: cannot write the plot ({error.strerror})") from error


def _rendered(pages: Sequence[Picture], kind: str) -> bytes:
    import matplotlib.style
    from matplotlib.backends.backend_pdf import PdfPages

    # Journals refuse the Type 3 fonts that are the default. A user's own settings are set aside.
    settings = {"pdf.fonttype": 42, "ps.fonttype": 42, "font.family": _fonts_for(pages)}
    settings |= {"lines.scale_dashes": False, "text.parse_math": False}
    buffer = io.BytesIO()
    with (
        _drawing,
        matplotlib.style.context(["default", settings]),
        warnings.catch_warnings(record=True) as w,
        _quiet_fonts(),
    ):
        warnings.simplefilter("always")
        if kind == "pdf":
            with PdfPages(buffer, metadata={"CreationDate": None}) as document:
                for page in pages:
                    document.savefig(_figure(page))
        else:
            width, height = pages[0].width / 72, pages[0].height / 72
            limits = (MOST_PIXELS / (width * height)) ** 0.5, LONGEST_SIDE / max(width, height)
            try:
                _figure(pages[0]).savefig(buffer, format=kind, dpi=min(DOTS_PER_INCH, *limits))
            except (RuntimeError, ValueError) as error:  # such as .pgf without LaTeX
                raise PatsatError(f"cannot write a .{kind} plot ({error}); try .pdf") from error
    if any("missing from" in str(warning.message) for warning in w):
        note("no font on this machine has some of the plot's letters; an .svg plot keeps them")
    return buffer.getvalue()


@contextmanager
def _quiet_fonts() -> Iterator[None]:
    """Matplotlib would log each font that has no bold face, even if no bold text needs it."""
    log = logging.getLogger("matplotlib.font_manager")
    level = log.level
    log.setLevel(logging.ERROR)
    try:
        yield
    finally:
        log.setLevel(level)


def _fonts_for(pages: Sequence[Picture]) -> list[str]:
    """The first of the `FONTS` that is installed, then others for the letters that it lacks."""
    from matplotlib import font_manager

    def preference(font: Any) -> tuple[int, bool, bool, str]:
        rank = FONTS.index(font.name) if font.name in FONTS else len(FONTS)
        return rank, font.weight != 400, not font.fname.endswith(".ttf"), font.name

    texts = [mark.text for page in pages for mark in page.marks if isinstance(mark, Lettering)]
    missing, families = set("".join(texts)) | {"0"}, []
    for font in sorted(font_manager.fontManager.ttflist, key=preference):
        # Matplotlib's "Last Resort" font has a placeholder for every letter.
        if missing and font.style == "normal" and not font.name.startswith("Last Resort"):
            with suppress(OSError, RuntimeError):  # It may have been removed, or be unreadable.
                face = font_manager.get_font(font.fname)
                if found := {letter for letter in missing if face.get_char_index(ord(letter))}:
                    families.append(font.name)
                    missing -= found
    return families


def _figure(picture: Picture) -> Any:
    from matplotlib.figure import Figure
    from matplotlib.patches import Circle, Polygon
    from matplotlib.text import Text
    from matplotlib.transforms import Affine2D

    figure = Figure(figsize=(picture.width / 72, picture.height / 72))
    to_page = Affine2D().scale(1 / picture.width, -1 / picture.height).translate(0, 1)
    transform = to_page + figure.transFigure
    for mark in picture.marks:
        artist: Any
        if isinstance(mark, Lettering):
            artist = Text(
                mark.baseline.real,
                mark.baseline.imag,
                mark.text,
                size=mark.size,
                color=mark.colour,
                ha={"start": "left", "middle": "center", "end": "right"}[mark.anchor],
                weight="bold" if mark.is_bold else "normal",
                rotation=90 * mark.reads_upwards,
                rotation_mode="anchor",
            )
        else:
            if isinstance(mark, Disc):
                artist = Circle((mark.place.real, mark.place.imag), mark.radius)
            else:
                artist = Polygon([(p.real, p.imag) for p in mark.points], closed=bool(mark.fill))
            artist.set_facecolor(mark.fill or "none")
            artist.set_edgecolor(mark.colour)
            artist.set_linewidth(mark.width)
            artist.set_linestyle((0, mark.dashes) if mark.dashes else "solid")
            artist.set_joinstyle("round")
            artist.set_snap(False)
        artist.set_transform(transform)
        artist.set_zorder(1)
        figure.add_artist(artist)
    return figure
