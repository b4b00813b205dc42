from pathlib import Path

import pytest

from benchmarks import experiments


@pytest.mark.parametrize(("kind", "method"), experiments.PUBLISHED_GAINS_DB)
def test_cancellers_reach_the_published_gains(shared_data, kind, method):
    gain_db, _ = experiments.canceller_gain_db(experiments.Data(shared_data), kind, method)
    assert gain_db >= experiments.PUBLISHED_GAINS_DB[kind, method]


@pytest.mark.filterwarnings("ignore:The inplace keyword")  # from importing wfdb
def test_the_manual_holds_what_the_benchmark_prints(shared_data):
    page = Path(__file__).parents[3] / "docs" / "experiments.md"
    assert experiments.tables(experiments.Data(shared_data)) in page.read_text(encoding="utf-8")
