"""Time-varying autoregression: estimation, stability tests and forecasts.

The public interface is what this module, ``basis``, ``bootstrap``,
``identification``, ``simulation`` and ``exceptions`` list in ``__all__``. Everything
else may change.
"""

from . import basis, bootstrap, exceptions, identification, simulation
from .changes.report.breaks import BreakResults
from .changes.report.results import Changes
from .data.examples import us_inflation
from .files.frame import read_frame
from .files.read import read_series
from .model import TVARModel
from .multivariate.model import TVVARModel
from .multivariate.report.connectedness import Connectedness
from .multivariate.report.forecasts import VectorForecast
from .multivariate.report.history import HistoricalDecomposition
from .multivariate.report.hypothesis import SystemTest
from .multivariate.report.responses import Responses
from .multivariate.results.results import TVVARResults
from .report.forecasts.backtest import BacktestResults
from .report.forecasts.panel import PanelBacktestResults
from .report.forecasts.prediction import PredictionResults
from .report.hypothesis import HypothesisTest
from .report.monitor_results import MonitorResults
from .report.order_results import OrderSelection
from .report.period import StablePeriod
from .results import TVARResults
from .utils.version import __version__
from .workflows.backtest import backtest
from .workflows.comparison import summary_col
from .workflows.many import fit_many
from .workflows.real_time import real_time
from .workflows.selection import select_order

__all__ = [
    "BacktestResults",
    "BreakResults",
    "Changes",
    "Connectedness",
    "HistoricalDecomposition",
    "HypothesisTest",
    "MonitorResults",
    "OrderSelection",
    "PanelBacktestResults",
    "PredictionResults",
    "Responses",
    "StablePeriod",
    "SystemTest",
    "TVARModel",
    "TVARResults",
    "TVVARModel",
    "TVVARResults",
    "VectorForecast",
    "__version__",
    "backtest",
    "basis",
    "bootstrap",
    "exceptions",
    "fit_many",
    "identification",
    "read_frame",
    "read_series",
    "real_time",
    "select_order",
    "simulation",
    "summary_col",
    "us_inflation",
]
