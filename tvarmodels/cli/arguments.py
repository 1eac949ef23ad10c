"""The options of the command line."""

import argparse
import re
from typing import Any, NoReturn

from ..basis import Basis
from ..basis.names import as_basis
from ..changes.scale import SCALES
from ..data.dataset import MISSING
from ..data.specification import TRENDS
from ..utils.version import __version__

# The first replace the series. The model undoes the others in its forecasts.
REPLACEMENTS = ("diff", "log-return", "abs-log-return")
MODEL_TRANSFORMS = ("log", "sqrt")
_READER_ARGUMENTS = (
    *("column", "dayfirst", "delimiter", "encoding", "sheet", "decimal"),
    *("date_format", "header_line", "date_column", "tz", "na_values"),
)
# The library's arguments, as its messages spell them, and our options for them.
_SPELLINGS: tuple[tuple[str, Any], ...] = (
    (r"dayfirst=True or dayfirst=False", "--dayfirst or --monthfirst"),
    (r"missing=[\"'](\w+)[\"']", r"--missing \1"),
    (
        rf"\b({'|'.join(_READER_ARGUMENTS)})=(?=(['\w]?))",
        lambda found: f"--{found[1].replace('_', '-')}" + " " * bool(found[2]),
    ),
    (r"TVARModel\(y, diff=1\)", "--diff 1 without --auto"),
    (r"TVARModel\.auto(\(y\))?", "--auto"),
    (r" for its changes or returns", "; --transform log-return"),
    (r"as in .*frame\.dropna\(\)", "with --transform diff or --transform log-return"),
    (r"seasonal=True", "--seasonal"),
    (r"floor=None", "--floor none"),
    (r"\b(diff|trend|transform|period|scale)='?(\w+)'?", r"--\1 \2"),
    (r" Pass dates= or calendar=.*", ""),
    (r" Load it with pandas.*", " Cut it down, or use the library from Python."),
    (r"(, )?fit\('shrinkage'\)( or )?", lambda found: " or " * all(found.groups())),
)


def in_option_terms(message: str) -> str:
    """Rewrite a library message as one line that names options, not arguments."""
    for argument, option in _SPELLINGS:
        message = re.sub(argument, option, message)
    return " ".join(message.split())


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}. See --help.")


class _Columns(argparse.Action):
    def __call__(self, parser: Any, options: Any, name: Any, flag: Any = None) -> None:
        options.column, options.columns = name, [*options.columns, name]


def _lags(text: str) -> int | list[int]:
    if not re.fullmatch(r"\d+(,\s*\d+)*,?", text):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not an order or a list like 1,2,12"
        )
    return [int(lag) for lag in re.findall(r"\d+", text)] if "," in text else int(text)


def _period(text: str) -> float | list[float]:
    if not re.fullmatch(r"\d+(\.\d+)?(,\s*\d+(\.\d+)?)*", text):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a period or a list like 7,365.25"
        )
    return int(text) if text.isdecimal() else list(map(float, text.split(",")))


def _floor(text: str) -> float | str | None:
    try:
        return (
            {"auto": "auto", "none": None}[text.lower()]
            if text.isalpha()
            else float(text)
        )
    except (KeyError, ValueError):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number or none") from None


def _diff(text: str) -> int | str:
    return int(text) if text.isdecimal() else text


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
    add(
        "--column",
        action=_Columns,
        help="the column to use (default: the only one, or the close); repeat it to "
        "fit a system",
    )
    parser.set_defaults(columns=[])
    add(
        "--transform",
        choices=("none", *MODEL_TRANSFORMS, *REPLACEMENTS),
        default="none",
        help="log and sqrt are undone in forecasts; log returns are in percent",
    )
    add(
        "--auto",
        action="store_true",
        help="choose the transform, differences and seasons",
    )
    add("--diff", type=_diff, help="1, 2 or auto: model differences, forecast levels")
    add("--trend", choices=TRENDS, help="the intercept; ct adds a linear trend")
    add("--seasonal", action="store_true", default=None, help="add seasonal dummies")
    add(
        "--period",
        type=_period,
        help="the number of seasons, or several like 24,168 (default: from the dates)",
    )
    add(
        "--floor",
        type=_floor,
        default="auto",
        help="with --auto, the least forecast, or none (default: 0 if never negative)",
    )
    add(
        "--bias-adjust",
        action="store_true",
        help="forecast means, not medians, after a transform",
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
    add(
        "--monitor-from",
        metavar="DATE",
        help="also fit before this date, watch from it on, and exit with 1 on an alarm",
    )
    add(
        "--bursts",
        action=argparse.BooleanOptionalAction,
        default=True,
        help="whether a burst of volatility raises that alarm",
    )
    add("--steps", type=int, default=8, help="the forecast horizon (default: 8)")

    add = parser.add_argument_group("output").add_argument
    add(
        "--scale",
        choices=SCALES,
        default="auto",
        help="of the changes (default: percent for logs, and with --auto for prices "
        "and growing series)",
    )
    add(
        "--plot",
        metavar="FILE",
        help="draw the changes, forecast and coefficients: .png, .pdf or .svg",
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
    add("--sheet", help="the sheet of a workbook, or the file in an archive")
    add("--tz", metavar="ZONE", help="the time zone of the file's clock")
    add("--header-line", type=int, metavar="N", help="the line of the header, from 1")
    add(
        "--date-column",
        metavar="NAME",
        help="the dates' column: a name, or a position from 0",
    )
    return parser
