"""A plan together with the profiles and calibrations that it names, all checked."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import tomli_w

from configs import bundled
from daq.plan import calibration_checks, checks
from daq.plan.calibration_file import names_a_file, parse_calibration
from daq.plan.channel import Channel
from daq.plan.schema import FORMAT, ChannelSection, Plan
from drivers import documents
from drivers.profile import Profile, SetupError, load_profile, parse_profile
from processing.errors import InputError, choices_hint, unknown_choice
from processing.messages import Message, Text, msg
from processing.thermometry.sensors import is_its90, is_thermistor, sensor
from processing.thermometry.thermometer import Sensor
from processing.thermometry.tolerances import CLASS_OR_TOLERANCE, stated_tolerance, tolerance_class

PLAN = "plan"


@dataclass(frozen=True)
class Setup:
    """`documents` has the text of every file used: a run keeps them, and needs nothing else."""

    name: str
    plan: Plan
    profiles: Mapping[str, Profile] = field(repr=False)
    channels: Mapping[str, Channel] = field(repr=False)
    documents: Mapping[str, str] = field(repr=False)

    @property
    def title(self) -> Text:
        return Message(self.plan.title) if self.plan.title else self.name

    def channels_of(self, instrument: str) -> list[Channel]:
        return [c for c in self.channels.values() if c.section.instrument == instrument]


def plan_path(plan: str | Path) -> Path:
    """A file if there is one, else the bundled plan of that name."""
    path, known = Path(plan), bundled("plans")
    if path.is_file() or isinstance(plan, Path):
        return path
    if plan.lower() in known:
        return known[plan.lower()]
    raise InputError(
        msg(
            "There is no plan file or bundled plan “{name}”. {hint}",
            name=plan,
            hint=choices_hint(plan, known),
        )
    )


def load_plan(plan: str | Path) -> Setup:
    """Read and check a plan file, or a bundled plan such as `emf`."""
    path = plan_path(plan)
    return parse_plan(documents.read_text(path), str(plan), path.parent)


def plan_text(data: Mapping[str, Any]) -> str:
    """The TOML of a plan that a form or a program has put together."""
    return tomli_w.dumps({"format": FORMAT, **data})


def with_operator(text: str, name: str) -> str:
    """The text of a plan, naming this operator. One that named nobody keeps its comments."""
    data = documents.parse_toml(text, PLAN)
    if "operator" in data:
        return plan_text(data | {"operator": name})
    return tomli_w.dumps({"operator": name}) + text


def parse_plan(text: str, source: str = PLAN, folder: Path | None = None) -> Setup:
    """The files that the plan names are looked for from `folder`."""

    def fetch(name: str) -> str:
        kind, _, given = name.partition(":")
        if kind == "profile":
            return load_profile(given, folder).text
        return documents.read_text((folder or Path()) / given.strip())

    with documents.blaming_extremes({source: text}):
        return _Resolver(text, source, fetch).setup()


def stored_setup(stored: Mapping[str, str], source: str) -> Setup:
    """The set-up of a run, from the copies that the run keeps."""
    return _Resolver(stored[PLAN], source, stored.__getitem__).setup()


class _Resolver:
    """Gathers every mistake that it can, so that one round of editing mends them all."""

    def __init__(self, text: str, source: str, fetch: Callable[[str], str]) -> None:
        data = documents.parse_toml(text, source)
        documents.check_format(data, FORMAT, source)
        self._plan = documents.validate(Plan, data, source)
        self._source = source
        self._fetch = fetch
        self._documents = {PLAN: text}
        self._mistakes: dict[str, Message] = {}

    def setup(self) -> Setup:
        plan, profiles, channels = self._plan, {}, {}
        for name, instrument in plan.instruments.items():
            with self._at(f"instruments.{name}.model"):
                text = self._document(f"profile:{instrument.model}")
                profiles[name] = parse_profile(text, instrument.model)
        for name, section in plan.channels.items():
            if section.instrument not in plan.instruments:
                problem = unknown_choice(section.instrument, plan.instruments)
                self._mistakes[f"channels.{name}.instrument"] = problem
            elif section.instrument in profiles:
                channels[name] = self._channel(name, section, profiles[section.instrument])
        self._refuse_mistakes()
        for check in (*checks.CHECKS, *calibration_checks.CHECKS):
            for key, attempt in check(plan, profiles, channels):
                with self._at(key):
                    attempt()
            self._refuse_mistakes()
        return Setup(Path(self._source).stem, plan, profiles, channels, self._documents)

    def _channel(self, name: str, section: ChannelSection, profile: Profile) -> Channel:
        if section.function is None and len(profile.functions) == 1:
            section = section.model_copy(update={"function": profile.functions[0]})
        instrument = self._plan.instruments[section.instrument]
        channel = Channel(name, section, instrument, profile, self._plan.conditions.temperature)
        with self._at(f"channels.{name}.previous"):
            channel = replace(channel, previous=tuple(map(self._calibration, section.previous)))
        with self._at(f"channels.{name}.sensor"):
            if not self._on_own_curve(name, section.sensor or ""):
                channel = replace(channel, sensor=self._sensor(section.sensor))
            if section.tolerance_class or section.tolerance is not None:
                with self._at(f"channels.{name}.tolerance{'_class' * (section.tolerance is None)}"):
                    channel = _with_tolerance(channel)
        return channel

    def _on_own_curve(self, channel: str, named: str) -> bool:
        """A thermistor or an ITS-90 thermometer has no curve until it is calibrated."""
        section = self._plan.calibration
        if section is None or channel not in section.sensors:
            return False
        return is_thermistor(named) or (is_its90(named) and bool(section.chosen("subrange")))

    def _calibration(self, path: str) -> Sensor:
        return parse_calibration(self._document(f"sensor:{path}"), path)

    def _sensor(self, given: str | None) -> Sensor | None:
        if given and names_a_file(given):
            return self._calibration(given)
        return sensor(given) if given else None

    def _document(self, name: str) -> str:
        if name not in self._documents:
            self._documents[name] = self._fetch(name)
        return self._documents[name]

    @contextmanager
    def _at(self, key: str) -> Iterator[None]:
        try:
            yield
        except SetupError as error:
            self._mistakes.setdefault(f"{key}.{error.key}", error.message)
        except InputError as error:
            self._mistakes.setdefault(key, error.message)

    def _refuse_mistakes(self) -> None:
        if self._mistakes:
            raise documents.DocumentError(self._source, self._mistakes)


def _with_tolerance(channel: Channel) -> Channel:
    section = channel.section
    if (of := channel.sensor or channel.transducer) is None:
        raise InputError(msg("A tolerance class needs the channel's sensor."))
    if section.tolerance is not None:
        if section.tolerance_class:
            raise InputError(CLASS_OR_TOLERANCE)
        return replace(channel, tolerance=stated_tolerance(of, str(section.tolerance)))
    found = tolerance_class(
        of, section.tolerance_class or "", section.tolerance_standard, section.element
    )
    return replace(channel, tolerance=found)
