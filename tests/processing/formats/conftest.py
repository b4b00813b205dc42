import warnings

import pytest


@pytest.fixture(autouse=True)
def _allow_the_oracles_use_of_pandas():
    warnings.filterwarnings("ignore", "The inplace keyword", module="wfdb")
