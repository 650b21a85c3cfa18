"""A run through many faults. The tests make a short one, and benchmarks/soak.py a long one."""

from typing import NamedTuple

from drivers.simulated import Fault
from tests.daq.benches import EXACT, counter, start, values_of, voltmeter, voltmeter_plan


class Tally(NamedTuple):
    stored: int
    faults: int
    wrong: int


def fault_soak(path, readings, rate, model="keysight-34461a", transport="tcp"):
    """Each conversion has its own value, so a stored value tells which query it answered."""
    with voltmeter(counter(1.0, 2e-5), model, transport, fault_rate=rate, **EXACT) as meter:
        start(voltmeter_plan(meter.address, model, {"timeout": 0.1}), path, count=readings).result()
    # An echo spoils nothing if the driver sees through it. Any other fault leaves no value.
    sound = (sent.readings[0].value for sent in meter.log if sent.fault in (None, Fault.ECHO))
    place = {value: number for number, value in enumerate(sound)}
    places = [place.get(value, -1) for value in values_of(path)]
    wrong = sum(here <= before for before, here in zip([-1, *places], places, strict=False))
    return Tally(len(places), sum(sent.fault is not None for sent in meter.log), wrong)
