"""Pictures and the report, which show themselves in a notebook."""

from __future__ import annotations

import html
import os
from dataclasses import dataclass, field

from . import _native
from ._call import Call, Path
from ._errors import InputError

DEFAULT_NODES = _native.DEFAULT_NODES


@dataclass(frozen=True)
class Picture:
    """A drawing, as SVG and in Graphviz's language. `cut` says what it shows, if not everything."""

    svg: str = field(repr=False)
    dot: str = field(repr=False)
    cut: str | None

    def save(self, path: Path) -> None:
        """Write a file that ends in .svg or .dot."""
        texts = {".svg": self.svg, ".dot": self.dot, ".gv": self.dot}
        text = texts.get(os.path.splitext(path)[1].lower())
        if text is None:
            raise InputError(f"cannot tell what to write to {path}; end its name in .svg or .dot")
        _write(path, text)

    def _repr_svg_(self) -> str:
        return self.svg


@dataclass(frozen=True)
class Report:
    """One HTML page that works offline, with the verdict, the pictures and a simulator."""

    html: str = field(repr=False)
    headline: str
    left_out: list[str]

    def save(self, path: Path) -> None:
        """Write the page."""
        _write(path, self.html)

    def _repr_html_(self) -> str:
        # A frame of its own keeps the page's styles and script apart from the notebook's.
        return (
            '<div><iframe title="opasyn report" sandbox="allow-scripts" '
            f'style="width:100%;height:48em;border:0" srcdoc="{html.escape(self.html)}">'
            "</iframe></div>"
        )


def _write(path: Path, text: str) -> None:
    with Call() as call:
        _native.write_text(call.native, os.fspath(path), text)
