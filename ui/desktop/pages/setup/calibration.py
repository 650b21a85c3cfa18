"""The tabs of a calibration plan: its [calibration] and its [certificate]."""

from functools import partial

from PyQt5.QtGui import QShowEvent

from daq.plan.calibration import INFLUENCES, RULES_AND_FIT, CalibrationSection, StabilitySection
from processing.messages import Text, msg, msg_in
from processing.options import AUTOMATIC
from processing.thermometry.influences import BUDGET
from processing.thermometry.rules import RULE_AND_FIT
from ui.desktop.pages import calibration_fields as shared
from ui.desktop.pages.setup.draft import Draft
from ui.desktop.pages.setup.sections import PlanForm, PlanTab
from ui.desktop.widgets.basic import Banner, Label
from ui.desktop.widgets.editors import Picks, pairs
from ui.desktop.widgets.form import Field, FieldGroup, Form, choice, like, number, numbers
from ui.desktop.widgets.layout import column, scrolled
from ui.desktop.widgets.option_fields import field_of

_LATER = msg(
    "These can also be typed after the run. A certificate that lacks one it needs is a draft."
)


def _demand(key: str, label: Text, unset: Text = None) -> Field:
    default = unset or StabilitySection.model_fields[key].default
    return number(f"stability.{key}", label, default)


_CALIBRATION = (
    FieldGroup(
        None,
        (
            choice("reference", msg("Reference's channel")),
            Field("sensors", msg("Channels under test"), Picks),
            choice("heat_source", msg("Heat source")),
            number(
                "cycles",
                msg("Readings at each point"),
                CalibrationSection.model_fields["cycles"].default,
            ),
            numbers("set_points", msg("Set points in order, °C"), like("0; 50; 100"), 4),
        ),
    ),
    FieldGroup(
        msg("When the reference counts as stable"),
        (
            _demand("drift", msg("Largest drift, °C/min"), like(0.02)),
            _demand("spread", msg("Largest spread, °C"), like(0.1)),
            _demand("window", msg("Over a window of, s")),
            _demand("time_limit", msg("Time allowed for a point, s")),
            _demand("offset", msg("Furthest from the set point, °C")),
            _demand("interval", msg("Interval, s"), AUTOMATIC),
            _demand("sensor_spread", msg("Largest spread of a sensor, °C"), AUTOMATIC),
        ),
    ),
    FieldGroup(
        BUDGET,
        [
            field_of(option, key=f"influences.{key}", span=1 + (key == "terms"))
            for key, option in INFLUENCES.items()
        ],
    ),
    FieldGroup(
        RULE_AND_FIT,
        [field_of(option, key=key, span=1) for key, option in RULES_AND_FIT.items()],
        folded=True,
    ),
    FieldGroup(
        msg("Demands of the procedure, which warn if not met"),
        (
            number("min_points", msg("Fewest points")),
            number("min_readings", msg("Fewest readings at a point")),
            number("max_offset", msg("Furthest from the set point, °C")),
            choice(
                "stability_from_readings",
                msg("Stability from the reference's readings"),
                {None: AUTOMATIC, True: msg("On"), False: msg("Off")},
            ),
            number("max_spread", msg("Largest spread, as a part of the tolerance")),
            Field(
                "required_ranges",
                msg("Ranges that must each have a point"),
                partial(pairs, msg("From, °C"), msg("To, °C")),
                2,
            ),
        ),
        folded=True,
    ),
)


def _sensors(draft: Draft) -> list[str]:
    listed = draft.get("calibration", "sensors")
    return [*map(str, listed)] if isinstance(listed, list) else []


class CalibrationTab(PlanTab):
    def __init__(self) -> None:
        super().__init__(msg_in("plan", "Calibration"), ["calibration"], PlanForm(_CALIBRATION))
        self._offered: list[str] = []
        self.setLayout(column(scrolled(self.form)))

    @property
    def applies(self) -> bool:
        return "calibration" in self.draft.data

    def load(self, draft: Draft) -> None:
        self.draft = draft
        self.form.bind(draft, "calibration")

    def showEvent(self, event: QShowEvent | None) -> None:
        self.load(self.draft)  # Another tab may have renamed what this one refers to.
        self.update_choices()

    def update_choices(self) -> None:
        channels, sensors = self.draft.names("channels"), _sensors(self.draft)
        instruments = {name: name for name in self.draft.names("instruments")}
        self.form.offer("reference", {name: name for name in channels})
        self.form.offer("heat_source", {None: msg("Set by hand"), **instruments})
        # A sensor whose channel has gone stays on offer, so that it can be unticked.
        if (offered := [*dict.fromkeys([*channels, *sensors])]) != self._offered:
            self._offered = offered
            self.form.offer("sensors", {name: name for name in offered})
            self.form.set("sensors", sensors)


class CertificateTab(PlanTab):
    def __init__(self, note: Text = _LATER) -> None:
        self.lacking = Banner()
        job = PlanForm([FieldGroup(msg("For all the sensors"), shared.OF_THE_JOB)])
        own = PlanForm([FieldGroup(None, shared.OF_A_SENSOR)])
        own.changed.connect(self._drop_empty_tables)
        super().__init__(msg_in("plan", "Certificate"), ["certificate"], job, own)
        self.own = own
        self.sensor = Form([FieldGroup(msg("For one sensor"), [choice("name", None)])], columns=4)
        self.sensor.edited.connect(self._show_sensor)
        self.setLayout(
            column(scrolled(Label(note, "muted", wrap=True), self.lacking, self.sensor, own, job))
        )

    @property
    def applies(self) -> bool:
        return not {"calibration", "certificate"}.isdisjoint(self.draft.data)

    def load(self, draft: Draft) -> None:
        super().load(draft)
        self.update_choices()
        self._show_sensor()

    def showEvent(self, event: QShowEvent | None) -> None:
        self._show_sensor()

    def update_choices(self) -> None:
        names = [*dict.fromkeys(_sensors(self.draft) + self.draft.names("certificate", "sensors"))]
        chosen = self.sensor["name"]
        self.sensor.set("name", None)
        self.sensor.offer("name", {name: name for name in names})
        self.sensor.set("name", chosen if chosen in names else next(iter(names), None))
        if self.sensor["name"] != chosen:
            self._show_sensor()

    def _show_sensor(self) -> None:
        name = self.sensor["name"]
        self.own.setEnabled(name is not None)
        self.own.bind(self.draft, "certificate", "sensors", name or "")

    def _drop_empty_tables(self) -> None:
        path = ["certificate", "sensors", self.sensor["name"]]
        self.draft.put([], path, self.draft.get(*path))
