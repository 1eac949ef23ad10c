"""Measured tables, which are written between markers in the docs."""

import re
from pathlib import Path

DOCS = Path(__file__).resolve().parent.parent / "docs"


def publish(page, name, header, rows):
    """Print a table, and replace the one of that name on a docs page."""
    lines = [header, ["---"] * len(header), *rows]
    text = "\n".join(f"| {' | '.join(map(_cell, line))} |" for line in lines)
    print(f"\n{name}\n{text}", flush=True)
    path, start, end = DOCS / page, f"<!-- table: {name} -->", "<!-- end table -->"
    pattern = re.compile(f"{re.escape(start)}.*?{end}", re.DOTALL)
    updated, count = pattern.subn(
        lambda _: f"{start}\n\n{text}\n\n{end}", path.read_text()
    )
    if count != 1:
        raise SystemExit(f"{page} needs exactly one marker {start}")
    path.write_text(updated)


def read(page, name):
    """Return a published table's rows of text, each under its first cell."""
    text = (DOCS / page).read_text("utf-8").split(f"<!-- table: {name} -->")[1]
    lines = text.split("<!-- end table -->")[0].strip().splitlines()[2:]
    rows = [[cell.strip(" *") for cell in line[1:-1].split("|")] for line in lines]
    return {first: rest for first, *rest in rows}


def _cell(value):
    return f"{value:.3f}" if isinstance(value, float) else str(value)
