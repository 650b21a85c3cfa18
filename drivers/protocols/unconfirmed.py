"""Which of a profile's unconfirmed commands a run depends on."""

import re
from collections.abc import Iterator, Sequence

from drivers.interface import ChannelSetup
from drivers.profile import Profile
from drivers.protocols.channel import MeterChannel
from processing.messages import Message, msg


def not_confirmed(profile: Profile, commands: Sequence[str]) -> Message:
    return msg(
        "These commands of {model} are not confirmed by a document: {commands}.",
        model=profile.title,
        commands=commands,
    )


def commands_caveat(profile: Profile, setups: Sequence[ChannelSetup], burst: int) -> Message | None:
    """None if these channels are read without any unconfirmed command."""
    if not (setups and profile.file.unconfirmed_commands):
        return None
    sent = "\n".join(_sent(profile, setups, burst))
    used = [
        command
        for command in profile.file.unconfirmed_commands
        if re.search(re.escape(command) + r"(?![\w?])", sent)
    ]
    return not_confirmed(profile, used) if used else None


def _sent(profile: Profile, setups: Sequence[ChannelSetup], burst: int) -> Iterator[str]:
    commands = profile.file.commands
    channels = [MeterChannel(profile, profile.complete(setup)) for setup in setups]
    yield from (commands.identify, commands.errors, commands.ready, commands.status)
    yield from (*commands.remote, *commands.start, *commands.expect, *commands.scan)
    yield from (*commands.trigger, *commands.local)
    for channel in channels:
        yield from (*channel.configure, *channel.table.expect, *channel.read)
        if profile.sets_ranges:
            yield from (*channel.verify, *channel.settings)
        if profile.sets_ranges and (channel.autoranges or channel.setup.range):
            yield channel.ask_range
    switched = len(channels) > 1 and profile.file.protocol == "scpi"
    if burst > 1 and not switched and not any(channel.autoranges for channel in channels):
        yield from (*commands.burst_size, *commands.read_burst)
