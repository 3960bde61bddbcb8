"""Does a result on new people beat chance, and does it with its covariates controlled for?"""

import math

import numpy as np
from scipy.special import ndtri

from myoproof.core.covariates import Covariate
from myoproof.core.recording import Floats
from myoproof.core.settings import SUBJECT, Study
from myoproof.core.table import Integers, centre_and_spread
from myoproof.evaluation._controls.covariate_tests import Controls
from myoproof.evaluation._controls.retest import Retest
from myoproof.evaluation._controls.rivals import _rival
from myoproof.evaluation.design import Design
from myoproof.evaluation.fitting import Problem
from myoproof.evaluation.folds import Folds, Role, seen
from myoproof.evaluation.headline import SIGNIFICANT
from myoproof.evaluation.intervals import _POWER, permutation_p
from myoproof.evaluation.number_design import NumberDesign
from myoproof.evaluation.participants import RECORDINGS, _is_numbering, cell_means, of_cells
from myoproof.evaluation.result_types import Conclusion
from myoproof.evaluation.targets.kinds import target_of

FEWEST_LABELLINGS = 2 / SIGNIFICANT
"""With fewer, one other labelling that scores as well puts significance out of reach."""
POWER = _POWER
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
    retest: Retest | None = None,
) -> Conclusion:
    """`observed` and `shuffled` are the scores of the test on new people. `retest` repeats that
    test, by default with a refit for every shuffle."""
    retest = retest or Retest(problem, design, study)
    facts = [fact for fact in facts if fact.name not in (study.evaluate.not_confounds or ())]
    visible = [f for f in facts if f.name != RECORDINGS and not _is_numbering(f, design)]
    found = Conclusion(
        value="untested", confounds=[], held_fixed=[], set_apart={}, covariates_alone=None
    )
    found["chance"] = round(target_of(design).chance, 4)
    if SUBJECT not in study.split.protocols:
        return found
    found["covariates_alone"] = covariates_alone(design, folds, visible)
    if 1 / (len(shuffled) + 1) > SIGNIFICANT:
        is_asked_for = 1 / (study.evaluate.permutations + 1) <= SIGNIFICANT
        if is_asked_for and retest._labellings() == 1:  # Too few for the forward test.
            found["value"] = "too_few_people"
        return found
    too_few = retest._labellings() < FEWEST_LABELLINGS or permutation_p(1, shuffled) > SIGNIFICANT
    in_turns = study.evaluate.stop_when_settled
    # A model of numbers can beat its shuffles and still lose to a constant.
    is_number = isinstance(design, NumberDesign)
    loses = is_number and observed <= target_of(design).chance
    if too_few or loses or permutation_p(observed, shuffled, in_turns) > SIGNIFICANT:
        found["value"] = "too_few_people" if too_few else "not_shown"
        if not is_number:
            found["people_needed"], found["if_truly"] = people_needed(design, observed, shuffled)
        return found
    count = min(study.evaluate.confound_permutations, len(shuffled))
    tests = Controls(retest, observed, count).tests(facts)
    failed = (test for test in tests if test["p_value"] > SIGNIFICANT)
    tested = {name for test in tests for name in test["covariates"]}
    found["held_fixed"] = tests
    found["unrelated"] = [fact.name for fact in visible if fact.name not in tested]
    found["confounds"] = [name for test in failed for name in test["covariates"]]
    found["value"] = "confounded" if found["confounds"] else "holds"
    if found["value"] == "holds":
        found["set_apart"] = {name: t["fact"] for t in reversed(tests) for name in t["apart"]}
    return found


def covariates_alone(design: Design, folds: Folds, facts: list[Covariate]) -> float | None:
    """The score on new people of a logistic or a ridge regression on the facts, with no signal."""
    from sklearn.linear_model import LogisticRegression

    if not facts:
        return None
    values = np.hstack([cell_means(fact.matrix(), design) for fact in facts])
    if isinstance(design, NumberDesign):
        return _skill_of_covariates(design, folds, values)
    y, right = of_cells(design.y, design), np.full(len(values), np.nan)
    for roles in folds.roles if folds.rebalanced is None else folds.rebalanced:
        training, tested = (np.unique(design.cell[r]) for r in (seen(roles), roles == Role.TEST))
        if not np.ptp(y[training]):
            return None
        scaled, model = _scaled(values, training), LogisticRegression(max_iter=1000)
        weights = len(training) / len(set(y[training])) / np.bincount(y[training])[y[training]]
        model.fit(scaled[training], y[training], weights)
        right[tested] = model.predict(scaled[tested]) == y[tested]
    return round(float(np.mean([np.nanmean(right[y == at]) for at in np.unique(y)])), 4)


def _scaled(values: Floats, training: Integers) -> Floats:
    """(cells, columns), filled and standardised by the training cells, and which were known."""
    known = np.isfinite(values)
    means = np.nansum(values[training], axis=0) / np.maximum(known[training].sum(axis=0), 1)
    filled = np.hstack([np.where(known, values, means), known])
    centre, spread = centre_and_spread(filled[training])
    return (filled - centre) / spread


def _skill_of_covariates(design: NumberDesign, folds: Folds, values: Floats) -> float:
    from sklearn.linear_model import Ridge

    means = design.cell_means

    def of_cells_in(roles: Integers) -> Floats:
        training = np.unique(design.cell[seen(roles)])
        scaled = _scaled(values, training)
        found = Ridge().fit(scaled[training], means[training]).predict(scaled)
        return found.reshape(means.shape)[design.cell[roles == Role.TEST]]

    return round(target_of(design).score(_rival(design, folds, of_cells_in, design.levels[-1])), 4)


def people_needed(design: Design, observed: float, shuffled: list[float]) -> tuple[int, float]:
    """About how many people, in the same shares, give a significant result four times in five;
    and the true balanced accuracy that this assumes, which is the observed one within limits.

    It is the normal approximation for one proportion, with the shuffles' variance for the
    binomial's, so that it counts refitting and unequal classes.
    """
    chance, people = target_of(design).chance, len(np.unique(design.person))
    truly = round(float(np.clip(observed, *(chance + (1 - chance) * np.array(SKILL)))), 2)
    binomial = chance * (1 - chance) * np.sum(1 / np.bincount(of_cells(design.y, design)))
    # A model that always gives the same answer has shuffles that do not vary at all.
    null_sd = math.sqrt(max(np.var(shuffled), binomial * chance**2))
    true_sd = null_sd * math.sqrt(truly * (1 - truly) / (chance * (1 - chance)))
    reach = ndtri(1 - SIGNIFICANT) * null_sd + ndtri(POWER) * true_sd
    needed = max(people * (reach / (truly - chance)) ** 2, 1.25 * people, 10)
    step = 2 if needed < 30 else 10
    return step * math.ceil(needed / step), truly
