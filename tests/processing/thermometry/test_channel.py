from dataclasses import replace

import numpy as np
import pytest

from processing.errors import InputError
from processing.series import Component, Series
from processing.thermometry.channel import FixedJunction, in_celsius
from processing.thermometry.sensors import sensor
from processing.thermometry.thermometer import Certificate
from processing.thermometry.tolerances import tolerance_class

K, PT100 = sensor("K"), sensor("Pt100")


def limits(converted):
    return [part.limit(converted.series.values.mean()) for part in converted.series.components]


def test_a_thermocouple_read_in_volts():
    # NIST type K: 20.644 mV and 42.6 µV/°C at 500 °C; 0.798 mV and 40.3 µV/°C at 20 °C.
    meter = Component("dmm", 3.5e-6, 5e-5, instrument="dmm")
    volts = Series.of([0.019846, 0.019846], "t", "V", [meter])
    converted = in_celsius(volts, K, FixedJunction(20, 0.5), tolerance_class(K, "1"))
    assert converted.series.unit == "°C"
    assert converted.series.values == pytest.approx(500, abs=0.02)
    assert limits(converted) == pytest.approx([4.492 / 42.6, 0.5 * 40.3 / 42.6, 2.0], rel=2e-3)
    assert converted.series.components[0].instrument == "dmm"
    assert converted.series.resolution == pytest.approx(1 / 42.6, rel=2e-3)
    assert not converted.warnings


def test_a_measured_junction_is_paired_by_numbers():
    emf = Series.of([3.298, 3.0, 2.893, 99.0], "t", "mV")
    junction = Series.of([20, 30, 30], "cj", "°C", [Component("probe", 0.2)])
    converted = in_celsius(emf, K, replace(junction, numbers=np.array([1, 3, 4])))
    assert converted.series.numbers.tolist() == [1, 3]
    assert converted.series.values == pytest.approx(100, abs=0.03)
    assert limits(converted) == pytest.approx([0.2 * 40.5 / 41.4], rel=3e-3)
    unpaired, outside, no_class = map(str, converted.warnings)
    assert "cold-junction temperature: 1" in unpaired
    assert "beyond the sensor's range: 1" in outside
    assert "own error is not in the bound" in no_class


def test_outside_the_class_there_is_no_tolerance():
    converted = in_celsius(Series.of([313.71]), PT100, None, tolerance_class(PT100, "A"))
    assert limits(converted) == []
    assert "holds from -100 °C to 450 °C" in str(converted.warnings[0])


def test_a_calibration_takes_the_place_of_the_class():
    calibrated = replace(PT100, certificate=Certificate(((0, 0.02), (200, 0.06))))
    ohms = Series.of([0.1385055], "t", "kΩ")
    converted = in_celsius(ohms, calibrated, None, tolerance_class(PT100, "B"))
    assert limits(converted) == pytest.approx([0.04])


def test_no_reading_in_range():
    with pytest.raises(InputError, match="outside the range of Pt100"):
        in_celsius(Series.of([1000.0, 1001.0]), PT100)
    assert len(in_celsius(Series.of([]), PT100).series) == 0
