"""Every bundled profile against its simulator."""

import pytest

from drivers.interface import ChannelSetup, Status
from tests.drivers.bench import (
    EXACT,
    HEAT_SOURCES,
    METERS,
    PROFILES,
    TRANSPORTS,
    connected,
    heating,
    steady,
    usual_channel,
)


def every_setup(profile):
    for function in profile.functions:
        for input in profile.inputs_of(function)[:2] or [None]:
            for transducer in profile.transducers(function) or [None]:
                ranges = profile.ranges(function, input)
                hertz = 1000 if function.startswith("ac-") else None
                for size in ranges:
                    yield ChannelSetup(function, size, input, frequency=hertz), 0.7 * size, size
                if len(ranges) > 1 and not profile.has_autorange:
                    continue
                lowest = min(ranges, default=0)
                yield (
                    ChannelSetup(function, None, input, None, None, transducer, hertz),
                    (0.7 * lowest or 25.0),
                    lowest,
                )


@pytest.mark.parametrize("model", METERS)
def test_every_function_and_range_reads_the_truth_within_its_limit(model):
    profile = PROFILES[model]
    for setup, true, full_scale in every_setup(profile):
        bench = connected(model, [setup], [steady(true)], transport="tcp", speed=1000, noise=0)
        with bench as (meter, sim):
            ((reading,),) = meter.read()
            hidden = sim.hidden_error(0, true)
        limit = sum(c.limit(true) for c in profile.accuracy(setup, full_scale, true, nulled=True))
        assert (reading.status, reading.range) == (Status.OK, full_scale), setup
        assert not meter.caveats
        assert not any(watch.refused for watch in getattr(meter, "watches", ())), setup
        assert abs(hidden) <= limit
        assert bool(hidden) == bool(limit)
        resolution = profile.resolution(setup, full_scale) or 1e-6
        assert reading.value == pytest.approx(true + hidden, rel=5e-7, abs=resolution), setup


@pytest.mark.parametrize("transport", TRANSPORTS)
@pytest.mark.parametrize("model", METERS)
def test_bursts_on_every_link_leave_no_error_in_the_instrument(model, transport):
    setup, true = usual_channel(model)
    most = PROFILES[model].file.timing.max_burst
    bench = connected(model, [setup], [steady(true)], transport=transport, burst=5, **EXACT)
    with bench as (meter, simulator):
        for count in (5, 3, 1, 5):
            (readings,) = meter.read(count)
            assert [r.value for r in readings] == pytest.approx([true] * min(count, most))
        meter.recover()
        assert meter.read()[0][0].value == pytest.approx(true)
    assert not getattr(simulator.device, "errors", [])


@pytest.mark.parametrize("model", HEAT_SOURCES)
def test_heat_source_reaches_its_set_point_and_is_made_safe(model):
    with heating(model) as (source, simulator, block):
        source.set_point(105)
        source.clock.sleep(1500)
        assert source.temperature() == pytest.approx(105, abs=0.02)
        source.make_safe()
        source.clock.sleep(1500)
        assert block.temperature() == pytest.approx(55, abs=0.02)
    assert not getattr(simulator.device, "errors", [])
