"""How often `myoproof check` calls an honest result impossible, and catches an altered one."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from benchmarks import Row
from benchmarks.generated_results import DESIGNS, generated, perturbed
from myoproof.replication._check.one_matrix import Effort
from myoproof.replication._check.possibility import STEPS, decide

RESULTS, SEED = 1000, 31


def measure() -> Iterator[Row]:
    for at, design in enumerate(DESIGNS):
        rng, honest, caught = np.random.default_rng([SEED, at]), Counter[bool | None](), 0
        for _ in range(RESULTS):
            values, facts = generated(design, rng)
            honest[decide(values, facts, Effort(STEPS))] += 1
            caught += decide(perturbed(values, rng), facts, Effort(STEPS), prove=False) is False
        yield Row(
            f"{design}, {RESULTS:,} results",
            f"{honest[False]} false alarms, {honest[None] / RESULTS:.1%} undecided",
            "",
            f"{caught / RESULTS:.1%} caught once a value is altered",
            "no false alarm",
            not honest[False],
        )
