"""Time-varying autoregression: estimation, stability tests and forecasts.

The public interface is what this module, ``basis``, ``bootstrap``, ``simulation`` and
``exceptions`` list in ``__all__``. Everything else may change.
"""

from . import basis, bootstrap, exceptions, simulation
from ._backtest import backtest
from ._many import fit_many
from ._select import OrderSelection, select_order
from ._version import __version__
from .data.examples import us_inflation
from .data.files.read import read_series
from .model import TVARModel
from .report.backtest import BacktestResults
from .report.hypothesis import HypothesisTest
from .report.period import StablePeriod
from .report.prediction import PredictionResults
from .results import TVARResults

__all__ = [
    "BacktestResults",
    "HypothesisTest",
    "OrderSelection",
    "PredictionResults",
    "StablePeriod",
    "TVARModel",
    "TVARResults",
    "__version__",
    "backtest",
    "basis",
    "bootstrap",
    "exceptions",
    "fit_many",
    "read_series",
    "select_order",
    "simulation",
    "us_inflation",
]
