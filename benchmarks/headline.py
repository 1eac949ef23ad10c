"""The table of headline figures, in the README and on the accuracy page.

It is read off the measured tables. ``python -m benchmarks headline`` rewrites both.
"""

from .tables import publish, read

HEADER = ["Task", "tvarmodels", "Beside", "Data served in development"]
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

    sets, cycles, m4 = table("competitions"), table("cycles"), table("m4")
    not_yearly = [name for name in sets if "yearly" not in name]
    count = sum(int(sets[name][0]) for name in not_yearly)
    intervals = table("competition intervals").values()
    five, seven = (cycles[f"Geometric mean of the {k}"][1] for k in ("five", "others"))
    risk, marks = table("returns")["All origins"], table("marks")
    estimates = table("vector estimates")["Geometric mean"]
    return [
        [
            f"Forecast error (MASE) on {count:,} series of the M3 and Tourism "
            "competitions. This leaves out the yearly ones, where AutoTheta wins",
            gain(sets["Geometric mean, without yearly"][4]),
            "AutoETS",
            "In part",
        ],
        [
            "Coverage of 95% intervals on all the sets of those competitions",
            span(row[2] for row in intervals),
            f"AutoETS: {span(row[3] for row in intervals)}",
            "In part",
        ],
        [
            "Forecast error on 12 daily, hourly and weekly series",
            gain((float(five) ** 5 * float(seven) ** 7) ** (1 / 12)),
            "MSTL",
            "Yes",
        ],
        [
            "MASE on the hourly and the weekly series of M4",
            " and ".join(f"{float(row[1]):.2f}" for row in m4.values()),
            "The best entry: "
            + " and ".join(f"{float(r[2]):.2f}" for r in m4.values()),
            "No",
        ],
        [
            "One-step squared error on 16 growth rates, returns and other series",
            gain(table("held-out forecasts")["Geometric mean"][1]),
            "A stationary AR",
            "Not for point forecasts",
        ],
        [
            "Daily returns: loss of the 1% value at risk, and days beyond it",
            f"{gain(risk[3])}; {float(risk[5]):.1%}",
            f"GARCH(1,1)-t: {float(risk[7]):.1%}",
            "Yes",
        ],
        [
            "One-step squared error on four real systems",
            gain(table("vector forecasts")["Mean of those held back"][1]),
            "A VAR chosen by BIC",
            "No",
        ],
        [
            "Error of impulse responses, and of connectedness, in simulations",
            f"{gain(estimates[0])}; {gain(estimates[1])}",
            "Rolling windows",
            "Yes",
        ],
        [
            "Agreement (F1, at best 1) with the breaks that people marked in 13 series",
            f"{float(marks['`find_breaks()`'][2]):.2f}",
            f"Finding no break: {float(marks['No break'][2]):.2f}",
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
