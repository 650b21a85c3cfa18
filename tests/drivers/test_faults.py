"""No fault becomes a reading, shifts later readings or hangs the driver."""

import math
import threading
import time

import pytest

from drivers.interface import ChannelSetup, Interrupted, LinkFault, Status
from drivers.simulated import Fault
from tests.drivers.bench import (
    EXACT,
    METERS,
    PROFILES,
    SERIAL,
    TRANSPORTS,
    connected,
    persist,
    ramp,
    steady,
    usual_channel,
)

OHMS = ChannelSetup("resistance-4w", 1000)
AS_STATUS = {
    Fault.OVERLOAD: Status.OVERLOAD,
    Fault.OPEN_SENSOR: Status.OVERLOAD,
    Fault.NOT_A_NUMBER: Status.INVALID,
}
UNANSWERED = (Fault.LATE, Fault.TORN, Fault.SILENCE, Fault.RESTART)
BOTH = [("keysight-34461a", "tcp"), ("hp-34401a", SERIAL)]


def take(meter, count, burst=1):
    """Each sweep, or None for a fault, until `count` sweeps have come."""
    while count > 0:
        try:
            sweep = meter.read(burst)
        except LinkFault:
            yield None
            persist(meter.recover)
        else:
            count -= 1
            yield sweep


@pytest.mark.parametrize("fault", Fault)
@pytest.mark.parametrize(("model", "transport"), BOTH)
def test_a_fault_is_reported_and_the_next_reading_answers_the_next_query(model, transport, fault):
    bench = connected(
        model,
        [OHMS],
        [ramp(100, 1)],
        transport=transport,
        timeout=0.1 if fault in UNANSWERED else 30,
        scripted={1: fault},
        **EXACT,
    )
    with bench as (meter, simulator):
        if fault in AS_STATUS:
            ((reading,),) = meter.read()
            assert (reading.status, reading.range) == (AS_STATUS[fault], 1000)
            assert math.isnan(reading.value)
        else:
            with pytest.raises(LinkFault):
                meter.read()
            with pytest.raises(LinkFault, match="out of step"):
                meter.read()
            persist(meter.recover)
        for sweep in filter(None, take(meter, 3)):
            assert sweep[0][0] == simulator.log[-1].readings[0]
            assert sweep[0][0].value >= 100


@pytest.mark.parametrize("model", [name for name in METERS if "generic-lines" not in name])
def test_every_meter_survives_every_fault_and_no_conversion_comes_twice(model):
    setup, true = usual_channel(model)
    scripted = dict(zip(range(3, 100, 3), Fault, strict=False))
    signal = ramp(true, true / 1000)
    bench = connected(
        model, [setup], [signal], transport="serial-socket", timeout=0.02, speed=2000,
        scripted=scripted, **EXACT,
    )  # fmt: skip
    values = []
    with bench as (meter, simulator):
        while len(simulator.log) <= max(scripted):
            for ((reading,),) in filter(None, take(meter, 1)):
                if reading.status is Status.OK:
                    sent = [r.value for r in simulator.log[-1].readings]
                    assert any(value == pytest.approx(reading.value, rel=1e-5) for value in sent)
                    values.append(reading.value)
    assert values[0] >= true
    assert values == sorted(set(values))


@pytest.mark.parametrize("fault", [Fault.NOISE, Fault.ERROR, Fault.DROP, Fault.UNPLUG, Fault.TORN])
def test_a_line_printer_survives(fault):
    setup = ChannelSetup("dc-voltage")
    bench = connected(
        "generic-lines", [setup], [ramp(1, 1)], speed=500, scripted={8: fault, 20: fault}, **EXACT
    )
    with bench as (meter, _):
        values = [sweep[0][0].value for sweep in take(meter, 30) if sweep]
    assert values == sorted(set(values))
    assert all(value.is_integer() for value in values)


@pytest.mark.parametrize(
    ("model", "transport", "setup", "burst"),
    [
        ("keysight-34461a", "tcp", OHMS, 1),
        ("keysight-34461a", "tcp", ChannelSetup("resistance"), 1),
        ("keithley-2000", "serial-socket", OHMS, 3),
        ("hp-34401a", SERIAL, OHMS, 1),
    ],
)
def test_soak_returns_only_what_was_sent_for_that_query(model, transport, setup, burst):
    bench = connected(
        model, [setup], [ramp(100, 0.1)], transport=transport, timeout=0.02, burst=burst,
        fault_rate=0.02, **EXACT,
    )  # fmt: skip
    with bench as (meter, simulator):
        for (readings,) in filter(None, take(meter, 1200, burst)):
            sent = simulator.log[-1]
            assert sent.fault in (None, Fault.ECHO, *AS_STATUS)
            for reading, truth in zip(readings, sent.readings, strict=True):
                assert reading.status or reading.value == truth.value >= 100
                assert bool(reading.status) == bool(truth.status)
        assert len({sent.fault for sent in simulator.log}) > 8


@pytest.mark.parametrize("transport", TRANSPORTS)
def test_settings_lost_without_a_word_are_noticed_before_the_value_is_returned(transport):
    bench = connected("keysight-34461a", [OHMS], [steady(500)], transport=transport)
    with bench as (meter, simulator):
        for _ in range(200):
            meter.read()
        simulator.device.power_on()
        with pytest.raises(LinkFault, match="restarted"):
            meter.read()
        meter.recover()
        assert meter.read()[0][0].value == pytest.approx(500, abs=0.1)


def test_a_restart_that_leaves_the_value_alike_is_noticed_by_the_time_it_took():
    setup = ChannelSetup("dc-voltage", 100)
    with connected("keysight-34461a", [setup], [steady(5)], **EXACT) as (meter, simulator):
        for _ in range(20):
            meter.read()
        simulator.device.power_on()
        time.sleep(0.03)
        with pytest.raises(LinkFault, match="restarted"):
            meter.read()


@pytest.mark.parametrize(("model", "transport"), BOTH)
def test_interrupt_cuts_a_long_wait_short(model, transport):
    bench = connected(
        model, [OHMS], [steady(1)], transport=transport, timeout=1000, scripted={1: Fault.SILENCE}
    )
    with bench as (meter, _):
        threading.Timer(0.05, meter.interrupt).start()
        with pytest.raises(Interrupted):
            meter.read()
        meter.recover()
        assert meter.read()[0][0].status is Status.OK


def test_interrupt_cuts_short_the_wait_for_a_held_value():
    setup = ChannelSetup("temperature")
    with connected("fluke-1502a", [setup], [steady(20)], speed=0.001) as (meter, _):
        threading.Timer(0.05, meter.interrupt).start()
        with pytest.raises(Interrupted):
            meter.read()


@pytest.mark.parametrize(
    "model", [name for name in METERS if "temperature" in PROFILES[name].functions]
)
def test_an_open_sensor_is_a_status_and_fails_alone(model):
    profile = PROFILES[model]
    transducer = "K" if profile.transducers("temperature") else None
    inputs = profile.inputs[:2] or [None]
    channels = [ChannelSetup("temperature", input=i, transducer=transducer) for i in inputs]
    signals = [steady(math.nan), steady(30)][: len(channels)]
    with connected(model, channels, signals, **EXACT) as (meter, _):
        (broken,), *others = meter.read()
    tells_why = not profile.is_modbus or profile.file.registers.faults
    assert broken.status is (Status.OPEN_SENSOR if tells_why else Status.INVALID)
    assert math.isnan(broken.value)
    assert [readings[0].value for readings in others] == [30] * len(others)
