import numpy as np
import pytest

from myoproof.core.params import Classifier
from myoproof.evaluation.cross_validation import in_blocks, predict_folds
from myoproof.evaluation.fitting import Problem, predict_fold
from myoproof.evaluation.folds import Role


@pytest.mark.parametrize("every_role", [False, True])
def test_folds_of_the_cnn_that_train_side_by_side_give_what_each_gives_alone(every_role):
    rng = np.random.default_rng(0)
    y = np.arange(60) % 3
    values = rng.normal(size=(60, 16)) * np.arange(1, 17) + y[:, None]
    cnn = Classifier(classifier="cnn", settings={"epochs": 3, "batch_size": 16})
    problem = Problem(cnn, values, y, 3, 2)
    is_tested = np.arange(60) // 15 == np.arange(4)[:, None]
    roles = np.where(is_tested, Role.TEST, Role.TRAINING)
    (block,) = in_blocks(problem, roles)
    alone = np.vstack([predict_fold((problem, each, every_role)) for each in roles])
    assert predict_folds((problem, block, every_role)) == pytest.approx(alone, abs=1e-3)
