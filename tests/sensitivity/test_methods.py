import numpy as np
import pytest

from drainfit.sensitivity.methods import analyse

MIDDLE = np.full(3, 0.5)


def ishigami(positions):
    x = np.pi * (2 * positions.T - 1)
    return (np.sin(x[0]) + 7 * np.sin(x[1]) ** 2 + 0.1 * x[2] ** 4 * np.sin(x[0]))[:, None]


def test_sobol_indices_of_the_ishigami_function():
    first, second, joint = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * np.pi**8 * 8 / 225
    variance = first + second + joint
    found = analyse("sobol", ishigami, MIDDLE, 16384, 0).indices[0]
    assert found.size == pytest.approx(np.array([first + joint, second, joint]) / variance, abs=0.01)
    assert found.detail == pytest.approx(np.array([first, second, 0]) / variance, abs=0.01)
    assert found.problem == ""


def test_morris_and_one_at_a_time_on_a_plane():
    def plane(positions):
        return (10 + positions @ [4.0, -2.0, 0.0])[:, None]

    assert analyse("morris", plane, MIDDLE, 8, 0).indices[0].size == pytest.approx([4, 2, 0])
    assert analyse("one_at_a_time", plane, MIDDLE, 5, 0).indices[0].detail == pytest.approx(
        [400 / 11, -200 / 11, 0]
    )


@pytest.mark.parametrize("method", ["morris", "sobol"])
def test_seed_zero_repeats_and_too_few_samples_are_warned_of(method):
    one, two = (analyse(method, ishigami, MIDDLE, 8, 0).indices[0] for _ in range(2))
    assert (one.margin == two.margin).all()
    assert "has not converged" in one.problem


def test_one_nan_is_reported_and_spares_the_other_outputs():
    def model(positions):
        outputs = np.tile(ishigami(positions), 2)
        outputs[5, 0] = np.nan
        return outputs

    spoiled, whole = analyse("sobol", model, MIDDLE, 256, 0).indices
    assert np.isnan(spoiled.size).all()
    assert "undefined" in spoiled.problem
    assert whole.size[0] > 0.4
