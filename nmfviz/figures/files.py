"""Figures and tables as the bytes of files."""

import re
from typing import NamedTuple

from nmfviz._errors import unknown
from nmfviz.figures.specs import Figure, Table
from nmfviz.figures.style import Style
from nmfviz.figures.tables import csv_bytes, latex


class Format(NamedTuple):
    label: str
    mime: str
    help: str


FORMATS = {
    "png": Format("PNG", "image/png", "Pixels, for slides and the web."),
    "svg": Format("SVG", "image/svg+xml", "Vectors with editable text, for a drawing program."),
    "pdf": Format("PDF", "application/pdf", "Vectors with embedded fonts, for a paper."),
    "csv": Format("CSV", "text/csv", "Every digit, for a spreadsheet or a script."),
    "tex": Format("LaTeX", "application/x-tex", "A booktabs table to put in a paper."),
    "gif": Format("GIF", "image/gif", "An animation of the parts emerging."),
    "npz": Format("NumPy", "application/octet-stream", "Arrays that numpy.load reads."),
    "mat": Format("MATLAB", "application/octet-stream", "Arrays for MATLAB and Octave."),
    "zip": Format("Zip", "application/zip", "Figures, tables, factors, code and a caption."),
}
FIGURE_FORMATS = ("png", "svg", "pdf")
TABLE_FORMATS = ("csv", "tex")


def file_bytes(spec: Figure | Table, suffix: str, style: Style | None = None) -> bytes:
    formats = TABLE_FORMATS if isinstance(spec, Table) else FIGURE_FORMATS
    if suffix not in formats:
        raise unknown("format", suffix, formats)
    if isinstance(spec, Table):
        return csv_bytes(spec.frame) if suffix == "csv" else latex(spec.frame).encode()
    from nmfviz.figures.paper.render import figure_bytes  # Matplotlib is slow to import

    return figure_bytes(spec, suffix, style or Style())


def file_stem(title: str) -> str:
    """A name that every file system takes."""
    return re.sub(r"\W+", "-", title.lower())[:60].strip("-") or "nmfviz"
