"""HTML from text. Every function escapes the text that it is given, and takes markup as `Html`."""

import base64
import os
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import NamedTuple, NewType

from dmg_dist.records.row import Row
from dmg_dist.version import __version__
from dmg_dist.views.files import write_output
from dmg_dist.views.tables import Column

Html = NewType("Html", str)

_MOST_ROWS = 1000
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c1c22; background: #fff;
       max-width: 72rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h2 { margin-top: 2.5rem; padding-top: 1rem; border-top: 1px solid #ccd }
h4 { margin: 1rem 0 .3rem }
img { width: 34rem; max-width: 100% } img.double { width: 68rem }
.scroll { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; white-space: nowrap }
th, td { padding: .1rem .7rem; text-align: right; border-bottom: 1px solid #e6e6ee }
tr.doubt { background: #fff6dc } tr.mismatch, .alarm { background: #ffdcdc }
.alarm { padding: .6rem 1rem; font-weight: 600 }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .1rem 1.2rem; margin: .4rem 0 }
dt, footer { color: #556 } dd { margin: 0 }
summary { cursor: pointer; font-weight: 600; margin: .5rem 0 }
footer { margin-top: 3rem }
"""


class Section(NamedTuple):
    """The part of the page about one store or one prediction."""

    title: str
    body: Html


def joined(*parts: Html | Iterable[Html]) -> Html:
    """Join pieces of markup, and lists of them."""
    return Html("\n".join(p if isinstance(p, str) else "\n".join(p) for p in parts))


def text(tag: str, words: str, kind: str = "") -> Html:
    """Return words inside a tag, with `kind` as its CSS class."""
    opening = f'{tag} class="{kind}"' if kind else tag
    return Html(f"<{opening}>{escape(words)}</{tag}>")


def facts(entries: Mapping[str, str]) -> Html:
    """Return a list of names and values, without the empty ones."""
    pairs = (text("dt", name) + text("dd", value) for name, value in entries.items() if value)
    return Html(f"<dl>{''.join(pairs)}</dl>")


def folded(title: str, body: Html) -> Html:
    """Return markup that is hidden until the reader clicks its title."""
    return Html(f"<details>{text('summary', title)}{body}</details>")


def image(png: bytes, description: str, *, double: bool = False) -> Html:
    """Return a picture that is embedded in the page."""
    source, kind = base64.b64encode(png).decode(), "double" if double else "single"
    return Html(
        f'<img class="{kind}" alt="{escape(description)}" src="data:image/png;base64,{source}">'
    )


def table(rows: Sequence[Row], columns: Mapping[str, Column]) -> Html:
    """Return a table in which doubtful rows are shaded."""
    lines = ["<tr>" + "".join(text("th", name) for name in columns) + "</tr>"]
    for row in rows[:_MOST_ROWS]:
        kind = {"ok": "ok", "mismatch": "mismatch"}.get(row.get("status") or "ok", "doubt")
        cells = "".join(text("td", show(row)) for show in columns.values())
        lines.append(f'<tr class="{kind}">{cells}</tr>')
    rest = len(rows) - _MOST_ROWS
    more = text("p", f"{rest:,} more rows: see --format csv.") if rest > 0 else ""
    return Html(f'<div class="scroll"><table>{"".join(lines)}</table></div>{more}')


def write_page(sections: Sequence[Section], output: str | os.PathLike[str]) -> None:
    """Write the whole document to a file."""
    write_output(output, _page(sections).encode(errors="replace"))


def _page(sections: Sequence[Section]) -> str:
    links = "".join(
        f'<li><a href="#s{number}">{escape(title)}</a></li>'
        for number, (title, _) in enumerate(sections)
    )
    bodies = "\n".join(
        f'<section id="s{number}">{text("h2", title)}{body}</section>'
        for number, (title, body) in enumerate(sections)
    )
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<title>Doped matchgate circuits</title><style>{_STYLE}</style></head>
<body><h1>Doped matchgate circuits</h1>
<p>The excess is value / Haar &minus; 1. In a table, 4.048(31) means 4.048 &plusmn; 0.031.</p>
{f"<nav><ol>{links}</ol></nav>" if len(sections) > 1 else ""}
{bodies}
<footer>Written by dmg-dist {__version__}.</footer></body></html>
"""
