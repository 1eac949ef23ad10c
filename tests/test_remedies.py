"""What a message advises can be given to the call that raised it, and mends it."""

import ast
import re
import warnings

import numpy as np
import pandas as pd
import pytest

from tvarmodels import TVARModel, TVVARModel, backtest, fit_many, select_order
from tvarmodels.basis import Legendre
from tvarmodels.cli.main import main

ROWS = np.arange(160)
NOISE = pd.DataFrame(
    np.random.default_rng(0).normal(size=(160, 3)),
    pd.period_range("1980Q1", periods=160, freq="Q"),
    ["y", "z", "x"],
)
Y, X = NOISE["y"], NOISE[["x"]]
FAULTS = {
    "a gap": (Y.mask(ROWS == 50), {}),
    "every other value missing": (Y.mask(ROWS % 2 == 1), {"missing": "skip"}),
    "a trend": (Y.cumsum() + ROWS / 2, {}),
    "seasons": (Y + 5 * (ROWS % 4 == 0), {}),
    "a period alone": (Y + 5 * (ROWS % 4 == 0), {"period": 4}),
    "a logarithm of zero": (Y.abs().mask(ROWS == 9, 0), {"transform": "log"}),
    "an idle regressor": (Y, {"exog": X.mul(ROWS < 60, axis=0)}),
}


def forecast(model, options):
    future = {"exog": np.ones((2, 1))} if "exog" in options else {}
    model.fit().forecast(2, **future)


def many(y, **options):
    row = fit_many(y.to_frame(), changes=False, progress=False, **options)
    if said := " ".join(row.filter(regex="error|warn").iloc[0].dropna()):
        raise ValueError(said)


def formula(y, exog=None, **options):
    table = pd.concat([y, exog], axis=1)
    TVARModel.from_formula("y ~ x" if "x" in table else "y ~ 1", table, **options).fit()


CALLS = {
    "model": lambda y, **o: forecast(TVARModel(y, **o), o),
    "auto": lambda y, **o: forecast(TVARModel.auto(y, **o), o),
    "formula": formula,
    "system": lambda y, **o: forecast(TVVARModel(NOISE[["z"]].assign(y=y), **o), o),
    "fit_many": many,
    "backtest": lambda y, **o: backtest(y, origins=2, **o),
    "automatic backtest": lambda y, **o: backtest(y, origins=2, auto=True, **o),
    "select_order": select_order,
}


def complaint(call, y, options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            call(y, **options)
        except ValueError as error:
            return str(error)
    return str(caught[0].message) if caught else ""


def advised(message):
    """The first arguments after the verb of the advice."""
    advice = re.split(r"\b(?:[Uu]se|Give|without)\b", message)[-1]
    first = re.split(r";| or (?=\w+=.*\w+=)|\bto close", advice)[0]
    pairs = re.findall(r"(\w+)=('\w+'|\"\w+\"|\d|True|\[.*?\])", first)
    return {name: ast.literal_eval(value) for name, value in pairs}


@pytest.mark.slow
@pytest.mark.parametrize("way", CALLS)
def test_the_call_takes_what_its_message_advises(way):
    mended = 0
    for fault, (y, options) in FAULTS.items():
        if way == "system" and "transform" in options:
            continue
        call = CALLS[way]
        if message := complaint(call, y, options):
            if "use TVARModel with" in message:
                call = CALLS["model"]
            remedy = advised(message)
            assert remedy, (fault, message)
            # Closing a gap may leave a calendar with no pattern, which is only noted.
            left = complaint(call, y, options | remedy)
            assert not left or "no regular pattern" in left, (fault, remedy, left)
            mended += 1
    assert mended >= 3


@pytest.mark.slow
@pytest.mark.parametrize(
    "way", [[], ["--auto"], ["--column", "z"]], ids=["one", "auto", "system"]
)
def test_the_command_advises_its_own_options(way, tmp_path, capsys):
    path, mended = tmp_path / "data.csv", 0
    for fault in ("every other value missing", "a trend", "seasons"):
        NOISE.assign(y=FAULTS[fault][0]).to_csv(path, index_label="date")
        command = [str(path), "--column", "y", *way]
        main(command)
        if message := capsys.readouterr().err:
            assert not re.search(r"\w=|\(\)", message)
            option = re.search(r"--(seasonal|\w+ \w+)", message.split("Use")[-1])
            assert main([*command, *option[0].split()]) == 0
            assert message not in capsys.readouterr().err
            mended += 1
    assert mended


def test_too_few_rows_advise_only_what_was_set():
    with pytest.raises(ValueError, match=r"Use a longer series\.$"):
        TVARModel(Y[:12]).fit()
    with pytest.raises(ValueError, match="or fewer lags, or a smaller basis"):
        TVARModel(Y[:12], 3, Legendre(3)).fit()
    assert TVARModel(Y[:12], 1, Legendre(3)).fit().nobs == 11
    assert TVARModel(Y[:12], 3, Legendre(1)).fit().nobs == 9


def test_the_search_for_an_order_names_a_regressor_that_repeats():
    with pytest.raises(ValueError, match=r"'twice' are collinear.*Drop that term"):
        select_order(Y, exog=X.assign(twice=2 * X["x"]))
    assert select_order(Y, exog=X).lags is not None
