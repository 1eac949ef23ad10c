"""What the words of a table announce."""

import re
from functools import lru_cache

_TIME_WORDS = {
    *("date", "dates", "datetime", "time", "timestamp", "period", "day", "week"),
    *("month", "quarter", "year", "yr", "datum", "jahr", "fecha", "data", "epoch"),
    *(
        "\u65e5\u671f",
        "\u65e5\u4ed8",
        "\u5e74\u6708",
        "\u5e74\u6708\u65e5",
        "\u65f6\u95f4",
    ),
}
_SUMMARY = re.compile(
    r"(\d{4} )?(annual|ann|yearly|year|average|avg|mean|total|jahr)"
    r"( (average|avg|mean|total))?( \d{4})?"
    r"|\d{4} ?(m ?13|13|q ?0?5|w ?99)"
)
_CLOSES = (
    *("close", "close last", "closing price", "close price", "adj close"),
    *("adjusted close", "px last", "schluss", "schlusskurs"),
    *("\u6536\u76d8", "\u6536\u76d8\u4ef7", "\u7d42\u5024", "obs value"),
)
# These mean the close only beside an open, a high or a low.
_LOOSE_CLOSES = ("last", "last price", "price", "settle")
_IDENTIFIERS = {"id", "code", "key", "permno", "gvkey", "station", "store", "item"}
_UNITS = {"firm", "company", "country", "region", "state", "group", "entity"}
_TITLES = {"title", "name", "series", "series name", "series title", "description"}
_FACTS = {
    "unit",
    "units",
    "preunit",
    "source",
    "sources",
    "note",
    "notes",
    "frequency",
    "release",
    "updated",
    "contact",
    "scale",
    "multiplier",
    "currency",
    "adjustment",
}
_GUIDES = {
    "contents",
    "content",
    "toc",
    "index",
    "readme",
    "notes",
    "info",
    "metadata",
    "inhalt",
    "sommaire",
    "cover",
}
COUNTERS = ("index", "id", "obs", "observation", "t", "n", "no", "row", "unnamed 0")


@lru_cache(4096)
def fold(name: str) -> str:
    """Reduce a name to what matters: no case, spacing or punctuation."""
    return " ".join(re.findall(r"[^\W_]+", name.casefold()))


def unnumbered(name: str) -> str:
    """Fold a name, and drop the number that tells "Date.1" from "Date"."""
    return fold(name).rstrip(" 0123456789")


def names_time(name: str) -> bool:
    """Tell whether a column name announces dates."""
    words = fold(name).split()
    if len(words) == 1:
        return words[0] in _TIME_WORDS or words[0].startswith("yyyy")
    stamps = words[-1:] == ["time"] and words[0] in (
        "open",
        "close",
        "start",
        "end",
        "unix",
    )
    dated = {"date", "timestamp"} & {*words} and "to" not in words
    return bool(dated) or stamps or words in (["time", "period"], ["decimal", "year"])


def names_identifier(name: str) -> bool:
    """Tell a column whose numbers stand for the series of a long table."""
    return fold(name) in _UNITS or not _IDENTIFIERS.isdisjoint(fold(name).split())


def names_summary(text: str) -> bool:
    """Tell a row that sums up a year, such as "2019 average" or "2019M13"."""
    return _SUMMARY.fullmatch(fold(text)) is not None


def names_title(label: str) -> bool:
    """Tell the line of metadata that holds the series' names."""
    return fold(label) in _TITLES


def names_fact(label: str) -> bool:
    """Tell a line of metadata that holds no names, such as the unit."""
    return not _FACTS.isdisjoint(fold(label).split())


def names_guide(sheet: str) -> bool:
    """Tell a sheet that describes the others."""
    return fold(sheet).removeprefix("table of ").replace(" ", "") in _GUIDES


def main_column(names: list[str], long: bool) -> int | None:
    """Return the close of a price table, or the value of a long one."""
    folded = list(map(fold, names))
    is_price_table = {"open", "high", "low"} & set(folded)
    for name in (
        *_CLOSES,
        *(_LOOSE_CLOSES if is_price_table else ()),
        *["value"] * long,
    ):
        if folded.count(name) == 1:
            return folded.index(name)
    return None
