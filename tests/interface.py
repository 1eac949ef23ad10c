"""Describe the public interface. ``python -m tests.interface`` prints it as JSON."""

import importlib
import inspect
import json

import tvarmodels

MODULES = ["", ".basis", ".bootstrap", ".identification", ".simulation", ".exceptions"]


def examples():
    """An instance of each class whose attributes are set when it is made."""
    y = tvarmodels.us_inflation()
    results = tvarmodels.TVARModel(y).fit()
    basis, bootstrap = tvarmodels.basis, tvarmodels.bootstrap
    made = [
        *(results, results.test_stability(), results.get_forecast()),
        *(results.stable_period(), tvarmodels.select_order(y)),
        *(tvarmodels.backtest(y, origins=2), basis.Piecewise("cosine", 0.5)),
        *(basis.Cosine(), basis.BSpline(), basis.Wavelet(), bootstrap.Scores([[1]])),
        *(bootstrap.WildBootstrap(), bootstrap.DependentWildBootstrap()),
        bootstrap.MultiplierBootstrap(),
    ]
    return {type(example): example for example in made}


def arguments(function):
    """Each parameter as it is written, without its annotation."""
    written = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in written:
            written.append("*")
        written.append(str(parameter.replace(annotation=parameter.empty)))
    return written


def describe():
    """Map each public name to its arguments, or to None if it is not called."""
    found, instances = {}, examples()
    for path in (f"tvarmodels{module}" for module in MODULES):
        module = importlib.import_module(path)
        for name in module.__all__:
            item, full = getattr(module, name), f"{path}.{name}"
            found[full] = arguments(item) if inspect.isfunction(item) else None
            if not inspect.isclass(item) or issubclass(item, Exception):
                continue
            if path != "tvarmodels" or name == "TVARModel":  # the rest are returned
                found[full] = arguments(item)
            for member in dir(instances.get(item, item)):
                if not member.startswith("_") or member == "__call__":
                    method = getattr(item, member, None)
                    called = callable(method)
                    found[f"{full}.{member}"] = arguments(method) if called else None
    return found


if __name__ == "__main__":
    lines = (f" {json.dumps(k)}: {json.dumps(v)}" for k, v in describe().items())
    print("{", ",\n".join(lines), "}", sep="\n")
