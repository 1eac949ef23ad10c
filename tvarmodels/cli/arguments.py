"""The options of the command line."""

import argparse
import re
from typing import NoReturn

from ..basis import Basis
from ..basis.names import as_basis
from ..data.dataset import MISSING
from ..utils.version import __version__

TRANSFORMS = ("none", "diff", "log-return", "abs-log-return")
# The library's arguments, as its messages spell them, and our options for them.
_SPELLINGS = (
    (r"dayfirst=True or dayfirst=False", "--dayfirst or --monthfirst"),
    (r"missing=[\"'](\w+)[\"']", r"--missing \1"),
    (r"(decimal|delimiter)=('.')", r"--\1 \2"),
    (r"\b(column|dayfirst|delimiter|encoding|sheet|decimal)=", r"--\1"),
    (r"\bdate_format=", "--date-format"),
    (r"\bna_values=", "--na-values"),
    (r"Consider its returns.*", "Consider --transform log-return or --transform diff."),
    (r" Pass dates= or calendar=.*", ""),
    (r" Load it with pandas.*", " Cut it down, or use the library from Python."),
    (r" or fit\('shrinkage'\)", ""),
)


def in_option_terms(message: str) -> str:
    """Rewrite a library message as one line that names options, not arguments."""
    for argument, option in _SPELLINGS:
        message = re.sub(argument, option, message)
    return " ".join(message.split())


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}. See --help.")


def _lags(text: str) -> int | list[int]:
    if not re.fullmatch(r"\d+(,\s*\d+)*,?", text):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not an order or a list like 1,2,12"
        )
    return [int(lag) for lag in re.findall(r"\d+", text)] if "," in text else int(text)


def _basis(text: str) -> Basis:
    found = re.fullmatch(r"(\w+)(?::(\d+)|\((\d+)\))?", text.strip())
    try:
        basis = as_basis(found[1] if found else text)
        size = found and (found[2] or found[3])
        return basis.with_size(int(size)) if size else basis
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error).rstrip(".")) from None


def build_parser() -> argparse.ArgumentParser:
    """Return the parser; its errors are raised, to be reported in one line."""
    parser = _Parser(
        prog="tvarmodels",
        description="Fit a time-varying autoregression, test it and forecast.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("file", nargs="?", help="a CSV, TSV or Excel file (default: US inflation)")
    add("--version", action="version", version=f"tvarmodels {__version__}")

    add = parser.add_argument_group("model").add_argument
    add("--column", help="the column to use (default: the only one, or the close)")
    add(
        "--transform",
        choices=TRANSFORMS,
        default="none",
        help="log returns are in percent",
    )
    add(
        "--missing",
        choices=MISSING,
        help="default: drop for daily data, otherwise skip",
    )
    add("--lags", type=_lags, help="an order, or a list like 1,2,12 (default: chosen)")
    add(
        "--basis",
        type=_basis,
        help="a name, or a name and a size like legendre:4 or db9:8",
    )
    add("--steps", type=int, default=8, help="the forecast horizon (default: 8)")

    add = parser.add_argument_group("output").add_argument
    add(
        "--plot",
        metavar="FILE",
        help="draw the forecast and coefficients: .png, .pdf or .svg",
    )
    add("--output", metavar="FILE", help="write the results: .csv or .json")

    reading = parser.add_argument_group("reading, where the file leaves a doubt")
    order = reading.add_mutually_exclusive_group().add_argument
    order(
        "--dayfirst",
        action="store_true",
        default=None,
        help="01/02 is the first of February",
    )
    order(
        "--monthfirst",
        dest="dayfirst",
        action="store_false",
        help="01/02 is the second of January",
    )
    add = reading.add_argument
    add(
        "--date-format",
        metavar="PATTERN",
        help="such as %%d.%%m.%%y; or unix, excel or none",
    )
    add(
        "--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,"
    )
    add(
        "--na-values",
        metavar="TEXT",
        action="append",
        default=[],
        help="a marker of missing values; may be repeated",
    )
    add("--delimiter", metavar="CHAR", help="the character between cells")
    add("--encoding", help="the character set, such as cp1251")
    add("--sheet", help="the sheet of a workbook")
    return parser
