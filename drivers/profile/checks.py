"""Whether an instrument can do what a channel asks of it."""

import math
from collections.abc import Sequence

from drivers.interface import ALTERNATING, UNITS, ChannelSetup
from drivers.profile.model import Profile, spans
from processing.errors import InputError, choices_hint
from processing.messages import Message, Quantity, msg

_MOST_CHOICES_SHOWN = 12


class SetupError(InputError):
    """A plan asks what the instrument cannot do. `key` names the plan's key."""

    def __init__(self, key: str, message: Message) -> None:
        super().__init__(message)
        self.key = key


def check_setup(profile: Profile, setup: ChannelSetup) -> None:
    """Raise SetupError, with the nearest valid choice, unless the instrument can do this."""
    _check_choice(profile, "function", setup.function, profile.functions)
    if setup.input is not None:
        _check_choice(profile, "input", setup.input, profile.inputs_of(setup.function))
    if profile.transducers(setup.function) or setup.transducer:
        transducers = profile.transducer_names(setup.function)
        _check_choice(profile, "transducer", setup.transducer, transducers)
    _check_frequency(profile, setup)
    _check_range(profile, setup)
    if setup.nplc is not None and setup.function in ALTERNATING:
        raise _no_such_setting(profile, "nplc")
    if setup.nplc is not None:
        _check_nplc(profile, setup.nplc)
    if setup.autozero is False and not profile.sets_autozero(setup):
        raise _no_such_setting(profile, "autozero")


def check_channels(profile: Profile, channels: Sequence[ChannelSetup]) -> None:
    """Check each channel, and that they can be measured together."""
    for setup in channels:
        check_setup(profile, setup)
    if profile.file.protocol in ("scpi", "manual"):
        return
    if len(profile.inputs) > 1:
        for setup in channels:
            _check_choice(profile, "input", setup.input, profile.inputs_of(setup.function))
    if len({profile.complete(setup).input for setup in channels}) < len(channels):
        problem = msg("{model} measures one thing on each input.", model=profile.title)
        raise SetupError("input", problem)


def _check_choice(profile: Profile, key: str, given: str | None, choices: Sequence[str]) -> None:
    if given in choices:
        return
    if not choices:
        raise _no_such_setting(profile, key)
    hint = choices_hint(given or "", choices)
    if len(choices) > _MOST_CHOICES_SHOWN:
        hint = msg("The choices are: {choices}.", choices=spans(choices))
    if given is None:
        problem = msg(
            "{model} needs the key {key}. {hint}", model=profile.title, key=key, hint=hint
        )
    else:
        problem = msg(
            "“{given}” is not a choice on {model}. {hint}",
            model=profile.title,
            given=given,
            hint=hint,
        )
    raise SetupError(key, problem)


def _check_frequency(profile: Profile, setup: ChannelSetup) -> None:
    bands = [figure.frequency for figure in profile.figures(setup.function) if figure.frequency]
    if setup.frequency is not None and not (bands or setup.function.startswith("ac-")):
        raise SetupError("frequency", msg("Only AC voltage and AC current take a frequency."))
    if bands and not any(low <= (setup.frequency or -1) <= high for low, high in bands):
        problem = msg(
            "The accuracy of {model} depends on the signal's frequency. "
            "Give it, from {low} to {high}.",
            model=profile.title,
            low=Quantity(min(bands)[0], "Hz", digits=10),
            high=Quantity(max(high for _, high in bands), "Hz", digits=10),
        )
        raise SetupError("frequency", problem)


def _check_range(profile: Profile, setup: ChannelSetup) -> None:
    ranges, unit = profile.ranges(setup.function, setup.input), UNITS[setup.function]
    choices = [Quantity(value, unit, digits=10) for value in ranges]
    table = profile.table(setup.function)
    stood_in_for = profile.ranges(table.ranges_of) if table.ranges_of and table.lowest_range else ()
    if setup.range is not None and not 0 < setup.range < math.inf:
        raise SetupError("range", msg("It must be above {limit}.", limit=0))
    if setup.range is None:
        if len(ranges) > 1 and not profile.has_autorange:
            problem = msg(
                "{model} does not report its range. Give the one in use: {choices}.",
                model=profile.title,
                choices=choices,
            )
            raise SetupError("range", problem)
    elif not ranges:
        if setup.transducer or (setup.function == "frequency" and profile.sets_ranges):
            raise _no_such_setting(profile, "range")
    elif not any(math.isclose(setup.range, value) for value in (*ranges, *stood_in_for)):
        holding = next((value for value in ranges if value > setup.range), ranges[-1])
        problem = msg(
            "{model} has no range {given}. Did you mean {nearest}? The ranges are: {choices}.",
            model=profile.title,
            given=Quantity(setup.range, unit, digits=10),
            nearest=Quantity(holding, unit, digits=10),
            choices=choices,
        )
        raise SetupError("range", problem)


def _check_nplc(profile: Profile, nplc: float) -> None:
    timing = profile.file.timing
    if timing.nplc_between:
        least, most = timing.nplc_between
        if not least <= nplc <= most:
            problem = msg(
                "{model} takes nplc from {least} to {most}.",
                model=profile.title,
                least=least,
                most=most,
            )
            raise SetupError("nplc", problem)
    elif not timing.nplc:
        raise _no_such_setting(profile, "nplc")
    elif nplc not in timing.nplc:
        problem = msg(
            "{model} has no nplc = {given}. Did you mean {nearest}? The choices are: {choices}.",
            model=profile.title,
            given=nplc,
            nearest=min(timing.nplc, key=lambda choice: abs(choice - nplc)),
            choices=timing.nplc,
        )
        raise SetupError("nplc", problem)


def _no_such_setting(profile: Profile, key: str) -> SetupError:
    problem = msg("{model} takes no {key} here. Remove this key.", model=profile.title, key=key)
    return SetupError(key, problem)
