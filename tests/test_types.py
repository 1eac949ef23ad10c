"""What a user's type checker sees."""

import inspect
import re
import subprocess
import sys
from functools import cached_property
from pathlib import Path

import pytest

import tvarmodels
from tvarmodels.multivariate.results.equation import EquationResults

SCRIPT = """
from typing import assert_type

import tvarmodels as tv

y = tv.us_inflation()
results = tv.TVARModel(y).fit(prior_scale=2)
forecast = results.get_forecast(4)
print(forecast.predicted_mean, forecast.quantiles(0.05), results.forecast("2012Q4"))
print(results.bands(lambda c: c["infl.L1"], at=[0.5, 1]), results.draws(10, "2000Q1"))
assert_type(results.test_stability().pvalue, float)
assert_type(results.find_breaks().model, tv.TVARModel)
assert_type(tv.select_order(y).model.fit().model.fit(), tv.TVARResults)
assert_type(tv.backtest(results.model), tv.BacktestResults)
print(tv.real_time(results.model, "persistence", window=80))
system = tv.TVVARModel({"a": y, "b": y.shift()}).fit()
assert_type(tv.backtest(system.model), tv.PanelBacktestResults)
assert_type(system["a"].aic, float)
table, ahead = tv.fit_many(system.resid, forecasts=True)
print(system.irf(8, cumulative="a").note.upper())
"""


@pytest.mark.slow
def test_a_script_passes_mypy_strict_but_for_its_misspelling(tmp_path):
    (tmp_path / "good.py").write_text(SCRIPT)
    (tmp_path / "bad.py").write_text(SCRIPT + "print(forecast.predicted_men)\n")
    # Silence is how mypy treats an installed package. pandas may have no stubs here.
    options = "--strict", "--follow-imports=silent", "--ignore-missing-imports"
    done = subprocess.run(
        [
            sys.executable,
            "-m",
            "mypy",
            *options,
            "--cache-dir",
            tmp_path / "cache",
            *tmp_path.glob("*.py"),
        ],
        cwd=Path(tvarmodels.__file__).parent.parent,
        capture_output=True,
        text=True,
    )
    errors = [line for line in done.stdout.splitlines() if ": error:" in line]
    assert len(errors) == 1, done.stdout + done.stderr
    assert re.search(r'bad\.py.*has no attribute "predicted_men"', errors[0])


def test_nothing_public_returns_any():
    modules = tvarmodels, tvarmodels.basis, tvarmodels.bootstrap
    modules += tvarmodels.identification, tvarmodels.simulation
    public = [getattr(module, name) for module in modules for name in module.__all__]
    functions = list(filter(inspect.isfunction, public))
    for kind in [*filter(inspect.isclass, public), EquationResults]:
        for name, member in inspect.getmembers_static(kind):
            if isinstance(member, property | cached_property):
                member = member.fget if isinstance(member, property) else member.func
            if not name.startswith("_") and inspect.isfunction(member):
                functions.append(member)
    ours = [f for f in functions if f.__module__.startswith("tvarmodels")]
    returned = {f.__qualname__: str(f.__annotations__["return"]) for f in ours}
    assert len(returned) > 150
    assert not [name for name, kind in returned.items() if kind.endswith("Any")]
