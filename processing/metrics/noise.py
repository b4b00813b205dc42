"""An account of what cleaning took away."""

from typing import Any

from ..recording import Recording
from ..result import NoiseTrend
from ..run import Run


def account_for_noise(cleaned: Recording, run: Run) -> tuple[NoiseTrend, dict[str, Any]]:
    """The noise removed over time, and its summary for the metrics."""
    return NoiseTrend(10, {}), {}
