"""The README's example: ``python tools/demo.py PICTURE``."""

import sys
from pathlib import Path

from statsmodels.datasets import nile

from tvarmodels import TVARModel

flow = nile.load_pandas().data.set_index("year")["volume"]
results = TVARModel(flow).fit()
print("The yearly flow of the Nile at Aswan, 1871-1970\n")
print(results.changes())

picture = Path(sys.argv[1])
picture.parent.mkdir(exist_ok=True)
results.plot().savefig(picture, dpi=80)
print(f"\nThe picture is in {picture}. The next years, with 95% intervals:\n")
print(results.get_forecast(3).summary_frame().round().astype(int))
