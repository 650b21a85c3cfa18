"""The commands `instruments`, `probe` and `simulate`."""

import contextlib
import json
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click

from configs import bundled
from drivers.interface import UNITS, ChannelSetup
from drivers.profile import Profile, load_profile
from drivers.profile.model import spans
from drivers.profile.schema import ConditionalFigure, Figure
from drivers.protocols.unconfirmed import not_confirmed
from drivers.simulated.behaviour import Behaviour, Fault
from drivers.simulated.slow_errors import SlowErrors
from processing.errors import InputError
from processing.messages import Message, Quantity, Text, msg, msg_in
from processing.numerals import parse_number
from processing.option_types import NUMBER, one_of, whole_number
from processing.steps import Table
from ui.cli.command import Parsed, command, option
from ui.cli.keyboard import at_keyboard
from ui.cli.output import say
from ui.cli.terminal import printable, table_lines
from ui.locales import current, tr

if TYPE_CHECKING:
    from drivers.driver_check import FunctionTrial
    from drivers.probe import Probed

_JSON = option("--json", "as_json", is_flag=True, help=msg("Print the answer as JSON."))
_KINDS = {"meter": msg("meter"), "heat-source": msg("heat source"), "manual": msg("manual entry")}
_COVERAGE = {
    "confirmed": msg_in("accuracy", "in the profile"),
    "partly-confirmed": msg_in("accuracy", "partly unconfirmed"),
    "unconfirmed": msg_in("accuracy", "unconfirmed"),
    "none": msg_in("accuracy", "from the plan"),
}


def _between(least: float, most: float) -> Parsed:
    def parse(text: str) -> float:
        if not least <= (number := parse_number(text)) <= most:
            raise InputError(
                msg("A number from {least} to {most} is needed.", least=least, most=most)
            )
        return number

    return Parsed("x", parse)


def _print_json(**document: object) -> None:
    click.echo(json.dumps({"format": 1, **document}, ensure_ascii=False, indent=2))


def _print_table(table: Table) -> None:
    click.echo(printable("\n".join(table_lines(table, current()))))


@command(
    "instruments",
    msg("List the instrument profiles. With a model, show its ranges and accuracy."),
    "instruments keysight-34461a",
)
@click.argument("model", required=False)
@option("--toml", is_flag=True, help=msg("Print the model's profile, to start your own from it."))
@_JSON
def instruments(model: str | None, toml: bool, as_json: bool) -> None:
    if toml and not model:
        raise InputError(msg("{name} is missing.", name="MODEL"))
    profiles = [load_profile(name) for name in ([model] if model else bundled("instruments"))]
    if toml:
        click.echo(profiles[0].text, nl=False)
    elif as_json:
        _print_json(instruments=[_profile_json(profile) for profile in profiles])
    elif model:
        _describe(profiles[0])
    else:
        _print_table(_overview(profiles))
        say(msg("These drivers have met only simulators, not real instruments."))


def _overview(profiles: list[Profile]) -> Table:
    header = (msg("Model"), msg("Instrument"), msg_in("instrument", "Kind"), msg("Accuracy"))
    rows = tuple(
        (p.name, p.title, _KINDS[p.kind], "" if p.kind == "heat-source" else _COVERAGE[p.coverage])
        for p in profiles
    )
    return Table(msg("Instrument profiles"), header, rows)


def _describe(profile: Profile) -> None:
    header = (msg("Function"), msg_in("meter", "Range"), msg("Limit of error"), "")
    if rows := tuple(_accuracy_rows(profile)):
        _print_table(Table(profile.title, header, rows))
    else:
        click.echo(printable(tr(profile.title)))
    for line in dict.fromkeys(map(tr, _remarks(profile))):
        click.echo(printable(line))


def _accuracy_rows(profile: Profile) -> Iterator[tuple[Text, ...]]:
    for function in profile.functions:
        unit, figures = UNITS[function], profile.figures(function)
        rows: list[tuple[Text, Figure]] = [(_conditions(f, unit), f) for f in figures]
        for size in profile.ranges(function) or (0.0,):
            figure = profile.row(ChannelSetup(function), size)
            if figure.specification(unit) or not figures:
                rows.append((Quantity(size, unit, digits=10) if size else "", figure))
        for where, figure in rows:
            mark = "" if figure.confirmed else _COVERAGE["unconfirmed"]
            yield function, where, figure.specification(unit).text, mark


def _conditions(figure: ConditionalFigure, unit: str) -> Text:
    parts: list[Text] = [
        *figure.transducers,
        *(Quantity(r, unit, digits=10) for r in figure.ranges),
    ]
    if figure.inputs:
        parts.append(msg("input {inputs}", inputs=spans(figure.inputs)))
    for ends, of in ((figure.between, unit), (figure.frequency, "Hz")):
        if ends:
            low, high = (Quantity(end, of, digits=10) for end in ends)
            parts.append(Message("{least}…{most}", {"least": low, "most": high}))
    return parts


def _remarks(profile: Profile) -> Iterator[Message]:
    file = profile.file
    if file.source:
        yield msg("Accuracy: {source}", source=profile.source)
    if profile.limits:
        low, high = (Quantity(limit, "°C") for limit in profile.limits)
        yield msg("Set points: from {low} to {high}.", low=low, high=high)
    for end in profile.limits or (0.0,):
        if found := profile.field_limits(end):
            yield msg(
                "At {t}: stability ±{stability}, uniformity ±{uniformity}.",
                t=Quantity(end, "°C"),
                stability=Quantity(found.get("stability", 0), "°C", digits=2),
                uniformity=Quantity(found.get("uniformity", 0), "°C", digits=2),
            )
    if profile.inputs:
        yield msg("Inputs: {inputs}.", inputs=profile.input_spans)
    if transducers := profile.transducer_names("temperature"):
        yield msg("Transducers: {names}.", names=transducers)
    if file.timing.default_nplc:
        choices: Text = file.timing.nplc
        if ends := file.timing.nplc_between:
            choices = Message("{least}…{most}", {"least": ends[0], "most": ends[1]})
        yield msg(
            "nplc: {choices}; by default {nplc}.", choices=choices, nplc=file.timing.default_nplc
        )
    if file.link.tcp_port:
        yield msg("TCP port: {port}.", port=file.link.tcp_port)
    if "baud_rate" in file.link.model_fields_set:
        yield msg("Serial port: {settings}.", settings=f"{file.link.baud_rate} {file.link.framing}")
    for function in profile.functions or UNITS:
        yield from profile.caveats(ChannelSetup(function))
    if file.unconfirmed_commands:
        yield not_confirmed(profile, file.unconfirmed_commands)


def _profile_json(profile: Profile) -> dict[str, object]:
    return {
        "model": profile.name,
        "title": tr(profile.title),
        "kind": profile.kind,
        "accuracy": profile.coverage,
        "source": tr(profile.source),
        "inputs": profile.inputs,
        "functions": {function: profile.ranges(function) for function in profile.functions},
        **({"limits": profile.limits} if profile.limits else {}),
    }


@command(
    "probe",
    msg(
        "Identify the instrument at an address, and print the lines of a plan for it. "
        "With no address, list the serial ports."
    ),
    "probe COM3",
)
@click.argument("address", required=False)
@option(
    "--check",
    is_flag=True,
    help=msg(
        "Prove the driver: set up and read every function, list what was refused or not "
        "understood, and keep a transcript. This changes the meter's settings."
    ),
)
@option("--timeout", type=_between(0.01, 60), help=msg("Seconds to wait for each reply."))
@option("--traffic", metavar="FILE", help=msg("Record every byte sent and received in this file."))
@_JSON
def probe(
    address: str | None, check: bool, timeout: float | None, traffic: str | None, as_json: bool
) -> int:
    from daq.run.traffic import TrafficLog
    from drivers.driver_check import NOTICE, TRANSCRIPT, check_driver
    from drivers.probe import probe as probe_address

    if address is None and check:
        raise InputError(msg("{name} is missing.", name="ADDRESS"))
    if address is None:
        _list_ports(as_json)
        return 0
    if check:
        say(NOTICE)
        _wait_for_consent()
        traffic = traffic or TRANSCRIPT
    with contextlib.ExitStack() as stack:
        log = (
            stack.enter_context(contextlib.closing(TrafficLog(Path(traffic)))) if traffic else None
        )
        found = probe_address(
            address,
            timeout=timeout,
            traffic=log.tap("probe") if log else None,
            trying=lambda settings: say(msg("Trying {settings}…", settings=str(settings))),
        )
        if check and log and traffic:
            return _tell_check(
                found, check_driver(found, timeout, log.tap("check")), traffic, as_json
            )
    if found.is_known:
        say(msg("Found: {model}. Put these lines in a plan:", model=found.profile.title))
    else:
        say(msg("This model has no profile. The generic one may do; it has no accuracy figures."))
    if as_json:
        _print_json(**_found_json(found))
    else:
        click.echo(found.plan_fragment(), nl=False)
    return 0


def _found_json(found: "Probed") -> dict[str, object]:
    named = {"address": found.address, "identity": found.identity, "model": found.profile.name}
    return {**named, "plan": found.plan_fragment()}


def _wait_for_consent() -> None:
    if at_keyboard():
        say(msg("Press Enter to go on, or Ctrl-C to leave the meter as it is."))
        answer = sys.stdin.readline()
        if not answer or answer.strip().lower() not in ("", "y", "yes", "д", "да"):
            raise click.Abort


def _tell_check(
    found: "Probed", coming: Iterable["FunctionTrial"], transcript: str, as_json: bool
) -> int:
    from drivers.driver_check import verdict

    def tell(line: Message) -> None:
        click.echo(printable(tr(line)), err=as_json)

    tell(msg("Checking {model}: {identity}", model=found.profile.title, identity=found.identity))
    trials = []
    for trial in coming:
        trials.append(trial)
        for line in trial.lines:
            tell(line)
    tell(verdict(trials, transcript))
    passed = not any(trial.problems for trial in trials)
    if as_json:
        functions = [{"function": t.function, "problems": [*map(tr, t.problems)]} for t in trials]
        _print_json(**_found_json(found), passed=passed, functions=functions, transcript=transcript)
    return 0 if passed else 1


def _list_ports(as_json: bool) -> None:
    from drivers.probe import serial_ports

    ports = serial_ports()
    if as_json:
        _print_json(ports=[port._asdict() for port in ports])
    elif ports:
        _print_table(Table(msg("Serial ports"), (msg("Address"), msg("Description")), tuple(ports)))
    else:
        say(msg("This computer has no serial ports now. Plug the adapter in, or give an address."))


@command(
    "simulate",
    msg("Serve a simulated instrument on this computer, for any program to connect to."),
    "simulate keysight-34461a --port 5025 --value 1.018",
)
@click.argument("model")
@option(
    "--port", type=whole_number(0, 65535), default=0, help=msg("TCP port; by default a free one.")
)
@option("--pty", is_flag=True, help=msg("Serve on a serial pseudo-terminal (Linux, macOS)."))
@option("--value", type=NUMBER, help=msg("The true value at every input."))
@option(
    "--noise",
    type=_between(0, 1e12),
    help=msg("Standard deviation of a reading; by default the instrument's own."),
)
@option("--drift", type=_between(-1e12, 1e12), default=0.0, help=msg("Drift in one second."))
@option(
    "--warm-up",
    type=_between(-1e12, 1e12),
    default=0.0,
    help=msg("The first reading's offset, which dies away."),
)
@option(
    "--wander",
    type=_between(0, 1e12),
    default=0.0,
    help=msg("Standard deviation of a slow wander."),
)
@option(
    "--time-constant",
    type=_between(1e-3, 1e12),
    default=SlowErrors.wander_time,
    help=msg("That of the warm-up and of the wander, in readings; 30 by default."),
)
@option("--blunders", type=_between(0, 1), default=0.0, help=msg("Share of blunders, 0 to 1."))
@option("--exact", is_flag=True, help=msg("Leave out the hidden systematic error."))
@option("--real-time", is_flag=True, help=msg("Let each reading take its integration time."))
@option("--faults", type=_between(0, 1), help=msg("Share of queries that meet a fault, 0 to 1."))
@option(
    "--fault",
    "kinds",
    type=one_of(list(Fault)),
    multiple=True,
    help=msg("Only this kind of fault; can be repeated: {kinds}.", kinds=[*map(str, Fault)]),
)
@option("--seed", type=whole_number(0), default=0, help=msg("The same seed repeats the readings."))
def simulate(
    model: str,
    port: int,
    pty: bool,
    value: float | None,
    noise: float | None,
    drift: float,
    warm_up: float,
    wander: float,
    time_constant: float,
    blunders: float,
    exact: bool,
    real_time: bool,
    faults: float | None,
    kinds: tuple[str, ...],
    seed: int,
) -> None:
    from drivers.simulated.standalone import simulate_alone

    if kinds and faults is None:
        raise InputError(msg("Say how often faults happen, like --faults 0.01."))
    if pty and port:
        raise InputError(msg("Give either --port or --pty."))
    profile = load_profile(model)
    behaviour = Behaviour(
        drift=drift,
        slow=SlowErrors(warm_up, time_constant, wander, time_constant),
        blunder_rate=blunders,
        hidden_error=not exact,
        fault_rate=faults or 0.0,
        faults=tuple(map(Fault, kinds or Fault)),
        instant=not real_time,
    )
    simulator = simulate_alone(
        profile,
        value=value,
        noise=noise,
        seed=seed,
        behaviour=behaviour,
        transport="pty" if pty else "tcp",
        port=port,
    )
    with simulator, contextlib.suppress(KeyboardInterrupt):
        click.echo(simulator.address)
        say(msg("Simulating {model}. Press Ctrl-C to stop.", model=profile.title))
        simulator.wait()
