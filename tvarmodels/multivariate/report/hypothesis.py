"""The result of a test on a system."""

import pandas as pd

from ...report.hypothesis import HypothesisTest


class SystemTest(HypothesisTest):
    """The result of a test on a system: a :class:`HypothesisTest` with more parts.

    Returned by :meth:`TVVARResults.test_stability` and its relatives. The rows of
    ``terms`` are the equations, or for correlations the pairs of series.
    """

    _part = "Of"

    @property
    def equations(self) -> pd.DataFrame:
        """Each equation's ``pvalue``, and ``pvalue_adjusted`` for their number."""
        return self.terms.rename_axis("equation")
