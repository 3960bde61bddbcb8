"""An order of feature weights that is the same on every processor."""

import numpy as np

DECIMALS = 9
"""Features in proportion, such as IEMG and MAV, weigh the same but for their rounding errors."""


def heaviest_first(weights: np.ndarray) -> np.ndarray:
    """Positions along the last axis. Weights that agree to DECIMALS places keep their order."""
    return np.argsort(-weights.round(DECIMALS), axis=-1, kind="stable")
