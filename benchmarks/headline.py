"""The table of headline figures, in the README and on the accuracy page.

It is read off the measured tables. ``python -m benchmarks headline`` rewrites both.
"""

from .tables import publish, read

HEADER = ["Task", "tvarmodels", "Beside", "Used for tuning"]
PAGES = ("../README.md", "accuracy.md")


def span(values):
    values = [100 * float(value) for value in values if value]
    return f"{min(values):.0f}% to {max(values):.0f}%"


def gain(ratio):
    percent = 100 * (1 - float(ratio))
    return f"{abs(percent):.0f}% {'lower' if percent >= 0 else 'higher'}"


def rows():
    def table(name):
        return read("accuracy.md", name)

    paths, sets = table("paths"), table("competitions")
    _, error, coverage, kalman, *_ = paths.pop("Mean")
    count = sum(int(sets[name][0]) for name in sets if "yearly" not in name)
    risk = table("returns")["All origins"]
    return [
        [
            f"Error of a coefficient's path, in {len(paths)} kinds of simulation",
            gain(error),
            "A Kalman smoother",
            "Similar ones",
        ],
        [
            "How often its 95% band holds the truth at a date",
            f"{float(coverage):.0%}",
            f"The smoother's: {float(kalman):.0%}",
            "Similar ones",
        ],
        [
            f"Forecast error on {count:,} series of the M3 and Tourism competitions, "
            "without the yearly ones, where AutoTheta wins",
            gain(sets["Geometric mean, without yearly"][4]),
            "AutoETS",
            "In part",
        ],
        [
            "Squared forecast error, one step ahead, on four real systems",
            gain(table("vector forecasts")["Mean of those held back"][1]),
            "A VAR chosen by BIC",
            "No",
        ],
        [
            "Days on which a loss exceeds the 1% value at risk",
            f"{float(risk[5]):.1%}",
            f"GARCH(1,1)-t: {float(risk[7]):.1%}",
            "Yes",
        ],
        [
            "False alarms of the three tests of change at the 10% level, n = 400",
            span(cell for row in table("three sizes").values() for cell in row[:3]),
            "",
            "Yes",
        ],
        [
            "False alarms of the monitor at the 5% level",
            span(row[0] for row in table("false alarms").values()),
            "",
            "In part",
        ],
    ]


def main():
    figures = rows()
    for page in PAGES:
        publish(page, "headline", HEADER, figures)
