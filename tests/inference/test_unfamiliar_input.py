import numpy as np
import pytest
from sklearn.covariance import LedoitWolf

from myoproof.inference.unfamiliar_input import Likeness


def people(rng, count, columns):
    """Four recordings each, of one row."""
    centres = rng.normal(0, 1, (count, columns)) + rng.normal(0, 1, (count, 1))
    return rng.normal(centres.repeat(4, axis=0), 0.5)


def fitted(values):
    rows = np.arange(len(values))
    return Likeness.fit(values, rows, rows // 4)


@pytest.mark.parametrize("columns", [1, 6, 100])
def test_the_distance_is_scikit_learns_shrunk_mahalanobis(columns):
    rng = np.random.default_rng(0)
    values, new = people(rng, 10, columns), people(rng, 2, columns)
    model, centre, spread = fitted(values), values.mean(axis=0), values.std(axis=0)
    expected = LedoitWolf().fit((values - centre) / spread).mahalanobis((new - centre) / spread)
    found = [model.remoteness(row[None]) * model.limit[0] for row in new]
    assert found == pytest.approx(np.sqrt(expected))


def test_about_one_in_twenty_new_recordings_is_beyond_the_limit_and_most_shifted_ones():
    rng, shares = np.random.default_rng(0), []
    for _ in range(40):
        model, new = fitted(people(rng, 20, 30)), people(rng, 10, 30)
        shifted = new + 8 * (np.arange(30) == 0)
        shares.append([[model.remoteness(r[None]) > 1 for r in rows] for rows in (new, shifted)])
    usual, unusual = np.mean(shares, axis=(0, 2))
    assert 0.02 < usual < 0.09
    assert unusual > 0.7


@pytest.mark.parametrize("gain", [1e-3, 10])
def test_amplitudes_at_another_gain_are_beyond_the_limit_in_both_directions(gain):
    rng = np.random.default_rng(0)
    model, new = fitted(np.exp(people(rng, 30, 4) / 3)), np.exp(people(rng, 10, 4) / 3)
    assert np.mean([model.remoteness(row[None]) > 1 for row in new]) < 0.15
    assert all(model.remoteness(gain * row[None]) > 1 for row in new)


def test_raw_windows_are_judged_by_the_size_and_the_speed_of_each_channel():
    rng = np.random.default_rng(0)

    def windows(count):
        return rng.normal(size=(count, 2, 200)) * rng.uniform(0.8, 1.2, (count, 2, 1))

    rows = np.arange(400)
    model = Likeness.fit(windows(400).reshape(400, -1), rows // 2, rows // 20, channels=2)
    usual = windows(20)
    slow = np.repeat(usual[..., ::10], 10, axis=2)
    for changed in (usual * 0.1, usual * [[1], [3]], usual + 2, slow):
        assert model.remoteness(changed.reshape(20, -1)) > 1
    assert model.remoteness(usual.reshape(20, -1)) < 1
