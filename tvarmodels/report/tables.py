"""Summaries in text, HTML, LaTeX and CSV, in which users' text stays text."""

import csv
import html
import io
import re
import textwrap
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

from statsmodels.iolib.summary import Summary
from statsmodels.iolib.table import SimpleTable

from ..utils.text import csv_text, one_line

WIDTH = 78
_LATEX = {
    **{char: f"\\{char}" for char in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # After a line break, these would be read as its arguments.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}


class _Table(SimpleTable):
    """A table that escapes its text when it is shown by itself, too."""

    def as_html(self, **unused: Any) -> str:
        return Report([self]).as_html()

    def as_csv(self, **unused: Any) -> str:
        return Report([self]).as_csv()

    def as_latex_tabular(self, center: bool = True, **unused: Any) -> str:
        text = Report([self]).as_latex()
        return text if center else "\n".join(text.splitlines()[1:-1])

    def _repr_html_(self, **unused: Any) -> str:
        return self.as_html()

    def _repr_latex_(self, center: bool = True, **unused: Any) -> str:
        return self.as_latex_tabular(center)


def table(
    rows: Sequence[Sequence[Any]],
    header: Sequence[str] | None = None,
    title: str | None = None,
    aligns: str = "lr",
) -> SimpleTable:
    """Return a table as wide as the page. The last of ``aligns`` repeats."""
    cells = [[one_line(cell) for cell in row] for row in rows]
    heads = header and [one_line(cell) for cell in header]
    columns = list(zip(*cells, *([heads] if heads else []), strict=True))
    widths = [max(map(len, column)) for column in columns]
    spare, count = max(WIDTH - sum(widths) - 2 * (len(widths) - 1), 0), len(widths)
    widths = [
        width + spare // count + (k < spare % count) for k, width in enumerate(widths)
    ]
    style = {
        "colwidths": widths,
        "colsep": "  ",
        "data_aligns": aligns.ljust(count, aligns[-1]),
        "header_align": "r",
    }
    if heads:
        heads = [heads[0].ljust(widths[0]), *heads[1:]]
    return _Table(cells, heads, title=title and one_line(title), txt_fmt=style)


def facts(
    left: Sequence[tuple[str, Any]], right: Sequence[tuple[str, Any]], title: str
) -> SimpleTable:
    """Return two columns of labelled values."""
    rows = [
        [f"{a}:" if a else "", b, f"{c}:" if c else "", d]
        for (a, b), (c, d) in zip_longest(left, right, fillvalue=("", ""))
    ]
    return table(rows, title=title, aligns="lrlr")


def _cells(source: SimpleTable) -> list[list[str]]:
    return [[str(cell.data).strip() for cell in row] for row in source]


def _has_header(source: SimpleTable) -> bool:
    return any(cell.datatype == "header" for cell in source[0])


def _latex(text: str) -> str:
    return re.sub(".", lambda found: _LATEX.get(found[0], found[0]), text)


class Report(Summary):
    """A statsmodels ``Summary`` that escapes its text in every format."""

    def __init__(
        self, tables: Sequence[SimpleTable], notes: Sequence[str] = ()
    ) -> None:
        super().__init__()
        self.tables = list(tables)
        self.extra_txt = "\n".join(map(one_line, notes)) or None

    @property
    def _notes(self) -> list[str]:
        return (self.extra_txt or "").splitlines()

    def __repr__(self) -> str:
        return self.as_text()

    def as_text(self) -> str:
        """Return the tables and notes as plain text."""
        parts = [source.as_text() for source in self.tables]
        for k, following in enumerate(self.tables[1:]):
            if not following.title:  # its upper rule closes this table too
                parts[k] = parts[k].rpartition("\n")[0]
        parts += [
            textwrap.fill(note, WIDTH, break_on_hyphens=False) for note in self._notes
        ]
        return "\n".join(line.rstrip() for line in "\n".join(parts).splitlines())

    def as_html(self) -> str:
        """Return the tables and notes as HTML."""
        lines = []
        for source in self.tables:
            lines.append('<table class="simpletable">')
            if source.title:
                lines.append(f"<caption>{html.escape(source.title)}</caption>")
            for k, row in enumerate(_cells(source)):
                tag = "th" if k == 0 and _has_header(source) else "td"
                cells = "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row)
                lines.append(f"<tr>{cells}</tr>")
            lines.append("</table>")
        return "\n".join(
            lines + [f"<p>{html.escape(note)}</p>" for note in self._notes]
        )

    def as_latex(self) -> str:
        """Return the tables and notes as LaTeX, for the booktabs package."""
        lines = []
        for source in self.tables:
            rows = [" & ".join(map(_latex, row)) + r" \\" for row in _cells(source)]
            if _has_header(source):
                rows.insert(1, r"\midrule")
            lines.append(r"\begin{center}")
            if source.title:
                lines.append(rf"\textbf{{{_latex(source.title)}}}\par\smallskip")
            lines += [
                rf"\begin{{tabular}}{{l{'r' * (len(source[0]) - 1)}}}",
                r"\toprule",
            ]
            lines += [*rows, r"\bottomrule", r"\end{tabular}", r"\end{center}"]
        return "\n".join(lines + [_latex(note) + "\n" for note in self._notes])

    def as_csv(self) -> str:
        """Return the tables and notes as CSV."""
        rows: list[list[str]] = []
        for source in self.tables:
            rows += [[source.title]] if source.title else []
            rows += _cells(source)
        rows += [[note] for note in self._notes]
        output = io.StringIO()
        writer = csv.writer(output, lineterminator="\n")
        writer.writerows([csv_text(cell) for cell in row] for row in rows)
        return output.getvalue()
