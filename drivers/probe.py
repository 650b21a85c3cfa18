"""Finding out what is at an address. It asks for the identity, and changes no setting."""

import contextlib
import re
import time
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import tomli_w

from configs import bundled
from drivers.clock import Clock
from drivers.connect import make_meter
from drivers.interface import ChannelSetup, Connection, InstrumentError, LinkFault
from drivers.links.address import Address, is_host, parse_address
from drivers.links.link import Link, NoReply, Traffic, decoded, shown
from drivers.links.serial_port import SerialSettings
from drivers.profile import Profile, load_profile
from drivers.profile.schema import DECIMAL
from drivers.protocols.dialogue import IDENTITY
from processing.messages import Message, msg

USUAL_SETTINGS = (
    *(SerialSettings(9600, framing) for framing in ("8N1", "8N2", "7E2", "7O1")),
    *(SerialSettings(baud_rate, "8N1") for baud_rate in (57600, 2400, 4800, 19200, 38400, 115200)),
    SerialSettings(57600, "7O1"),
    SerialSettings(4800, "7E1"),
)
_QUESTIONS = ("*IDN?", "*ver", "VERSION")
_XON_XOFF = b"\x11\x13"
_SERIAL_PATIENCE = 0.4
_NETWORK_PATIENCE = 2.0


class SerialPortInfo(NamedTuple):
    address: str
    description: str


def serial_ports() -> list[SerialPortInfo]:
    """The serial ports of this computer. None is opened, and nothing is sent on the network."""
    from serial.tools.list_ports import comports

    return [
        SerialPortInfo(port.device, "" if port.description == "n/a" else port.description)
        for port in sorted(comports(), key=lambda port: (len(port.device), port.device))
    ]


@dataclass(frozen=True)
class Probed:
    """`profile` is a generic one where the model is not known. `settings` is for serial ports."""

    address: str
    identity: str
    profile: Profile
    settings: SerialSettings | None = None

    @property
    def is_known(self) -> bool:
        return not self.profile.name.startswith("generic")

    def plan_fragment(self) -> str:
        profile, is_source = self.profile, self.profile.kind == "heat-source"
        instrument: dict[str, object] = {"model": profile.name, "address": self.address}
        if self.settings:
            instrument |= {"baud_rate": self.settings.baud_rate, "framing": self.settings.framing}
        plan: dict[str, object] = {"instruments": {"source" if is_source else "meter": instrument}}
        if not is_source:
            function = profile.functions[0]
            channel: dict[str, object] = {"instrument": "meter", "function": function}
            if profile.inputs:
                channel["input"] = profile.inputs_of(function)[0]
            if profile.has_autorange:
                channel["range"] = "auto"
            elif ranges := profile.ranges(function):
                channel["range"] = ranges[0]
            plan["channels"] = {"t" if function == "temperature" else "U": channel}
        return f"# {self.identity}\n{tomli_w.dumps(plan)}"


def probe(
    address: str,
    *,
    timeout: float | None = None,
    traffic: Traffic | None = None,
    trying: Callable[[SerialSettings], None] | None = None,
) -> Probed:
    """`timeout` is for each question. `trying` is told of each serial setting before its turn."""
    failures = []
    for where in _places(address.strip()):
        try:
            return _probe(where, timeout, traffic, trying)
        except InstrumentError as failure:
            failures.append(failure)
    raise failures[0]


def _places(address: str) -> list[Address]:
    """A host alone is tried at the ports of the known models, the commonest first."""
    if not is_host(address):
        return [parse_address(address)]
    ports = Counter(load_profile(name).file.link.tcp_port for name in bundled("instruments"))
    usual = (port for port, _ in ports.most_common() if port)
    return list(dict.fromkeys(parse_address(address, port) for port in usual))


def _probe(
    where: Address,
    timeout: float | None,
    traffic: Traffic | None,
    trying: Callable[[SerialSettings], None] | None,
) -> Probed:
    timeout = timeout or (_SERIAL_PATIENCE if where.kind == "serial" else _NETWORK_PATIENCE)
    for settings in _settings_to_try(where):
        if settings and trying:
            trying(settings)
        link = Link(where, settings or USUAL_SETTINGS[0], timeout, traffic)
        try:
            with contextlib.closing(link):
                link.connect()
                found = _ask_identity(link)
        except LinkFault as fault:
            if settings in (None, USUAL_SETTINGS[0]):
                raise _nothing_at(where, fault.message) from fault
            continue  # Not every adapter has every setting.
        if found := found or _ask_modbus(link, traffic):
            return Probed(where.text, *found, settings)
    raise _nothing_at(where, None)


def _settings_to_try(address: Address) -> tuple[SerialSettings | None, ...]:
    return USUAL_SETTINGS if address.kind == "serial" else (None,)


def _ask_identity(link: Link) -> tuple[str, Profile] | None:
    printed, questions = [], list(_QUESTIONS)
    for question in questions:
        link.send(f"{question}\r\n".encode())
        for line in _lines(link):
            if IDENTITY.fullmatch(line) and line.isprintable():
                return line, _profile_of(line, question) or load_profile("generic-scpi")
            if question in ("VERSION", "TYPE") and (profile := _profile_of(line, question)):
                return line, profile
            if re.fullmatch(r"ERR_\d+", line) and question == questions[0]:
                questions[1:] = ["TYPE"]  # Lauda's refusal.
                break
            if re.search(DECIMAL, line) and line.isprintable() and not line.endswith('"'):
                printed.append(line)
    if len(printed) > 2 and (len(set(printed)) > 1 or len(printed) > len(questions)):
        return shown(printed[-1]), load_profile("generic-lines")
    return None


def _lines(link: Link) -> Iterator[str]:
    since = time.perf_counter()
    try:
        while True:
            yield decoded(link.line(since, link.timeout).strip(_XON_XOFF))
    except LinkFault:
        if not link.is_open:
            raise


def _profile_of(identity: str, question: str) -> Profile | None:
    models = (load_profile(n) for n in sorted(bundled("instruments")) if n != "generic-scpi")
    asked = (p for p in models if p.file.commands.identify == question and not p.is_modbus)
    return next((p for p in asked if p.recognises(identity)), None)


def _ask_modbus(link: Link, traffic: Traffic | None) -> tuple[str, Profile] | None:
    """Each model is asked for its registers at its usual address, until one has them."""
    if link.settings.framing != "8N1" or link.address.kind == "visa":
        return None
    models = [p for name in bundled("instruments") if (p := load_profile(name)).is_modbus]
    connection = Connection(link.address.text, link.timeout / 2, link.settings.baud_rate)
    silent: set[object] = set()
    for profile in models:
        way = (profile.file.link.modbus_address, profile.file.link.tcp_port)
        if profile.kind != "meter" or way in silent or (way[1] and link.address.is_serial):
            continue
        channels = [profile.complete(ChannelSetup("temperature"))]
        meter = make_meter(profile, connection, channels, clock=Clock(), traffic=traffic)
        try:
            with contextlib.closing(meter):
                return meter.open(), profile
        except InstrumentError as error:
            if isinstance(error.__cause__, NoReply):
                silent.add(way)
    return None


def _nothing_at(address: Address, problem: Message | None) -> InstrumentError:
    if problem and address.kind == "serial":
        return InstrumentError(problem)
    return InstrumentError(
        msg(
            "No instrument answers at {address}. {problem} Check the power, the cable and the "
            "address, and that this interface is chosen on the instrument's panel.",
            address=address.text,
            problem=problem or msg("Nothing that was asked got a reply."),
        )
    )
