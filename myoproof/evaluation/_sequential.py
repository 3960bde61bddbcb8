"""A permutation test that stops once its answer is settled, and its exact p-value.

The shuffles are scored in turns. After each, the test counts its losses: the shuffles that score
as well as the true labels. It stops if so few, or so many, would be a surprise at p = 0.05.

The plain share of losses is no valid p-value after such a stop. The valid one is the chance, under
the null hypothesis, of an outcome at least as extreme (Fay, Kim and Hachey, Journal of
Computational and Graphical Statistics, 2007). Outcomes are ordered by stage: an earlier stop for
few losses is more extreme than a later one, and within a turn fewer losses are more extreme.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.special import bdtr, bdtrc

from myoproof.evaluation.headline import SIGNIFICANT

FIRST_TURN = 49
SURPRISE = 0.01


def in_turns(
    scores: Callable[[range], list[float]], most: int, observed: float | None
) -> list[float]:
    """`scores` of the shuffles with these numbers, up to `most`. Without `observed`, of all."""
    if observed is None:
        return scores(range(most)) if most else []
    found: list[float] = []
    for count in [*_looks(most), most] if most else ():
        found += scores(range(len(found), count))
        if any(_stops(_losses(observed, found), count)):
            break
    return found


def p_value(observed: float, shuffled: list[float], in_turns: bool) -> float:
    """Of all the shuffles or, if they were scored `in_turns`, of as many as that took."""
    losses, looks = _losses(observed, shuffled), set(_looks(len(shuffled)) if in_turns else ())
    if not looks:
        return (1 + losses) / (1 + len(shuffled))
    # Under the null hypothesis the true score's rank is uniform, so after `count` shuffles with
    # `lost` losses, the next is a loss with the chance (lost + 1) / (count + 2).
    running, stopped_low = np.ones(1), 0.0
    for count in range(len(shuffled)):
        lost = np.arange(count + 1)
        if count in looks:
            few, many = _stops(lost, count)
            stopped_low += running[few].sum()
            running = np.where(few | many, 0, running)
        losing = running * (lost + 1) / (count + 2)
        running = np.append(running - losing, 0) + np.append(0, losing)
    return round(float(stopped_low + running[: losses + 1].sum()), 12)


def fewest_shuffles(most: int) -> int:
    """How many are scored if none does as well as the true labels. That sets the lowest p."""
    return next((count for count in _looks(most) if _stops(0, count)[0]), most)


def _looks(most: int) -> Iterator[int]:
    """49, 99, 199 and so on, below `most`."""
    count = FIRST_TURN
    while count < most:
        yield count
        count = 2 * count + 1


def _stops(losses: int | np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Whether these losses are too few, and whether too many, for p to be near 0.05."""
    few, many = bdtr(losses, count, SIGNIFICANT), bdtrc(losses - 1, count, SIGNIFICANT)
    return few < SURPRISE, many < SURPRISE


def _losses(observed: float, shuffled: list[float]) -> int:
    return int(np.sum(np.array(shuffled) >= observed - 1e-12))
