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


def _cell(value):
    return f"{value:.3f}" if isinstance(value, float) else str(value)
