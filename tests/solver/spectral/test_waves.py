"""The transforms, against the sines and cosines that they stand for."""

import numpy as np
import pytest

from solver._common.arrays import gauss_points
from solver._space.waves import Waves

KINDS = [(False, False), (True, True), (True, False), (False, True), None]
SPAN = (-0.3, 1.4)


def a_wave(kind, x):
    """One that fits the ends, and its slope."""
    k = np.pi / 1.7 * (4 if kind is None else 2 + sum(kind) / 2)
    phase = k * (x - SPAN[0]) - (0.4 if kind is None else np.pi / 2 * kind[0])
    return np.cos(phase), -k * np.sin(phase)


@pytest.mark.parametrize("count", [9, 12, 75, 80])
@pytest.mark.parametrize("kind", KINDS)
def test_a_wave_is_read_differentiated_and_projected_exactly(kind, count):
    waves, places = Waves(SPAN, count, kind), np.linspace(*SPAN, 2 * count // 3 + 1)
    values, slopes = a_wave(kind, waves.nodes)
    series = waves.transformed(values, -1)
    assert waves.slopes(values, -1) == pytest.approx(slopes, abs=1e-11)
    assert waves.on_even_nodes(series, -1, len(places) - 1) == pytest.approx(a_wave(kind, places)[0], abs=1e-12)
    assert waves.summed(series, -1, places, slope=True) == pytest.approx(a_wave(kind, places)[1], abs=1e-11)
    offsets, shares = gauss_points(3)
    points = (waves.nodes[:, None] + waves.width * (offsets - 1 / 2)).ravel()
    amounts = waves.width * np.tile(shares, count) * a_wave(kind, points)[0]
    assert waves.of_amounts(amounts, -1, offsets) == pytest.approx(series, abs=1e-11)


@pytest.mark.parametrize("count", [3, 8, 75, 80])
@pytest.mark.parametrize("kind", KINDS)
def test_every_series_has_its_own_values_on_the_nodes(kind, count):
    waves, (first, second) = Waves(SPAN, count, kind), np.random.default_rng(1).normal(size=(2, count))
    assert waves.summed(first, -1, waves.nodes) == pytest.approx(waves.transformed(first, -1, back=True))
    assert second @ waves.slopes(first, -1) == pytest.approx(first @ waves.against_slopes(second, -1))
