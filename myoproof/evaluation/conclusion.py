"""What a study's headline is worth: does it beat chance, and does it with each fact held fixed?"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from myoproof.core.covariates import Covariate
from myoproof.core.errors import InputError, unknown
from myoproof.core.settings import SUBJECT, Study
from myoproof.evaluation.design import Design
from myoproof.evaluation.fitting import Problem
from myoproof.evaluation.headline import SIGNIFICANT
from myoproof.evaluation.intervals import permutation_p
from myoproof.evaluation.participants import cell_means, of_cells
from myoproof.evaluation.permutations import null_scores
from myoproof.evaluation.result_types import Conclusion, HeldFixed
from myoproof.evaluation.splits import Folds, Role, seen
from myoproof.evaluation.strata import strata_of

FEWEST_LABELLINGS = 2 / SIGNIFICANT
"""With fewer, one other labelling that scores as well puts significance out of reach."""
POWER = 0.8
SKILL = (0.3, 0.8)
"""The true accuracy that `people_needed` assumes lies this far from chance towards 100%."""


def conclude(
    problem: Problem,
    design: Design,
    folds: Folds,
    study: Study,
    facts: list[Covariate],
    observed: float,
    shuffled: list[float],
) -> Conclusion:
    """`observed` and `shuffled` are the balanced accuracies of the test on new people."""
    facts = _without_exempt(facts, study)
    found = Conclusion(
        value="untested", confounds=[], held_fixed=[], set_apart={}, covariates_alone=None
    )
    if SUBJECT not in study.split.protocols:
        return found
    found["covariates_alone"] = covariates_alone(design, folds, facts)
    if 1 / (len(shuffled) + 1) > SIGNIFICANT:
        return found
    too_few = design.labellings < FEWEST_LABELLINGS or permutation_p(1, shuffled) > SIGNIFICANT
    in_turns = study.evaluate.stop_when_settled
    if too_few or permutation_p(observed, shuffled, in_turns) > SIGNIFICANT:
        found["value"] = "too_few_people" if too_few else "not_shown"
        found["people_needed"], found["if_truly"] = people_needed(design, observed, shuffled)
        return found
    tests = found["held_fixed"] = list(
        _held_fixed(problem, design, study, facts, observed, shuffled)
    )
    found["confounds"] = [test["fact"] for test in tests if test["p_value"] > SIGNIFICANT]
    found["value"] = "confounded" if found["confounds"] else "holds"
    if found["value"] == "holds":
        found["set_apart"] = {name: t["fact"] for t in reversed(tests) for name in t["apart"]}
    return found


def _without_exempt(facts: list[Covariate], study: Study) -> list[Covariate]:
    names, exempt = [fact.name for fact in facts], study.evaluate.not_confounds or []
    for name in exempt:
        if name not in names:
            raise InputError(f"evaluate.not_confounds: {unknown('varying fact', name, names)}")
    return [fact for fact in facts if fact.name not in exempt]


def _held_fixed(
    problem: Problem,
    design: Design,
    study: Study,
    facts: list[Covariate],
    observed: float,
    shuffled: list[float],
) -> Iterator[HeldFixed]:
    """Facts that part the people alike share one test, and one that parts nobody needs none."""
    count = min(study.evaluate.confound_permutations, len(shuffled))
    nulls = {_partition(design): shuffled}
    for fact in facts:
        tests = []
        for stratum in strata_of(fact, design):
            within = replace(design, stratum=stratum)
            if (key := _partition(within)) not in nulls:
                nulls[key] = null_scores(problem, within, study, SUBJECT, count)[1]
            # Few labellings are drawn again and again, and luck must not beat their exact p.
            in_turns = study.evaluate.stop_when_settled and nulls[key] is shuffled
            p_value = max(permutation_p(observed, nulls[key], in_turns), 1 / within.labellings)
            tests.append(
                HeldFixed(
                    fact=fact.name,
                    strata=int(stratum.max()) + 1,
                    shuffled=round(float(np.mean(nulls[key])), 4),
                    p_value=round(p_value, 4),
                    shuffles=len(nulls[key]),
                    apart=_apart(within),
                )
            )
        yield max(tests, key=lambda test: test["p_value"])


def _partition(design: Design) -> bytes:
    """Equal for designs whose rows can swap labels with the same others."""
    _, first, block = np.unique(design.blocks, return_index=True, return_inverse=True)
    return first[block].tobytes()


def _apart(design: Design) -> list[str]:
    return [
        name
        for at, name in enumerate(design.classes)
        if not np.isin(design.blocks[design.y == at], design.blocks[design.y != at]).any()
    ]


def covariates_alone(design: Design, folds: Folds, facts: list[Covariate]) -> float | None:
    """The balanced accuracy on new people of a logistic regression on the facts, with no signal."""
    from sklearn.impute import SimpleImputer
    from sklearn.linear_model import LogisticRegression
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    if not facts:
        return None
    values = np.hstack([cell_means(fact.matrix(), design) for fact in facts])
    y, right = of_cells(design.y, design), np.full(len(values), np.nan)
    for roles in folds.roles if folds.rebalanced is None else folds.rebalanced:
        training, tested = (np.unique(design.cell[r]) for r in (seen(roles), roles == Role.TEST))
        if not np.ptp(y[training]):
            return None
        model = make_pipeline(
            SimpleImputer(add_indicator=True, keep_empty_features=True),
            StandardScaler(),
            LogisticRegression(class_weight="balanced", max_iter=1000),
        )
        model.fit(values[training], y[training])
        right[tested] = model.predict(values[tested]) == y[tested]
    return round(float(np.mean([np.nanmean(right[y == at]) for at in np.unique(y)])), 4)


def people_needed(design: Design, observed: float, shuffled: list[float]) -> tuple[int, float]:
    """About how many people, in the same shares, give a significant result four times in five;
    and the true balanced accuracy that this assumes, which is the observed one within limits.

    It is the normal approximation for one proportion, with the shuffles' variance for the
    binomial's, so that it counts refitting and unequal classes.
    """
    chance, people = 1 / len(design.classes), len(np.unique(design.person))
    truly = round(float(np.clip(observed, *(chance + (1 - chance) * np.array(SKILL)))), 2)
    binomial = chance * (1 - chance) * np.sum(1 / np.bincount(of_cells(design.y, design)))
    # A model that always gives the same answer has shuffles that do not vary at all.
    null_sd = math.sqrt(max(np.var(shuffled), binomial * chance**2))
    true_sd = null_sd * math.sqrt(truly * (1 - truly) / (chance * (1 - chance)))
    reach = ndtri(1 - SIGNIFICANT) * null_sd + ndtri(POWER) * true_sd
    needed = max(people * (reach / (truly - chance)) ** 2, 1.25 * people, 10)
    step = 2 if needed < 30 else 10
    return step * math.ceil(needed / step), truly
