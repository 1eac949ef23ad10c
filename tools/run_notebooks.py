"""Execute the notebooks, and fail if what they print differs from what is stored.

With ``--write``, store the new outputs instead; then read the text beside them again.
"""

import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

FOLDER = Path(__file__).resolve().parent.parent / "notebooks"


def printed(notebook: nbformat.NotebookNode) -> list[list[str]]:
    """Return the words that each code cell prints."""
    return [
        "".join(o.text for o in cell.outputs if o.get("name") == "stdout").split()
        for cell in notebook.cells
        if cell.cell_type == "code"
    ]


def main() -> None:
    """Run every notebook."""
    for path in sorted(FOLDER.glob("*.ipynb")):
        notebook = nbformat.read(path, as_version=4)
        stored = printed(notebook)
        NotebookClient(notebook, record_timing=False, coalesce_streams=True).execute()
        if "--write" in sys.argv:
            nbformat.write(notebook, path)
        else:
            for old, new in zip(stored, printed(notebook), strict=True):
                if old != new:
                    sys.exit(
                        f"{path.name} stores {' '.join(old)}\nbut prints "
                        f"{' '.join(new)}"
                    )
        print(f"ok: {path.name}")


if __name__ == "__main__":
    main()
