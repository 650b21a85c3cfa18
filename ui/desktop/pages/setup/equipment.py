"""The tabs of the instruments and of the channels, whose choices come from the profiles."""

import time
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial

from PyQt5.QtCore import QUrl, pyqtSignal
from PyQt5.QtGui import QDesktopServices

from daq.run.traffic import TrafficLog
from drivers.driver_check import NOTICE, TRANSCRIPT, FunctionTrial, check_driver, verdict
from drivers.interface import FUNCTION_NAMES, UNITS
from drivers.probe import Probed, SerialPortInfo, probe, serial_ports
from drivers.profile import Profile
from processing.errors import InputError
from processing.messages import Message, Quantity, Text, msg, unit_text
from processing.options import AUTOMATIC
from processing.thermometry.sensors import sensor
from processing.thermometry.thermometer import CELSIUS
from ui.desktop import dialogs
from ui.desktop.pages.setup import fields
from ui.desktop.pages.setup.draft import METER, Draft
from ui.desktop.pages.setup.sections import ListTab
from ui.desktop.pages.setup.units import OF_THE_READINGS, OF_THE_RESULT, unit_typed
from ui.desktop.shell import Shell, explain
from ui.desktop.widgets.basic import Banner, Button, Label
from ui.locales import tr
from ui.preferences import settings_folder

_BUSY = msg("A run is in progress. Stop it first.")


def _profile(draft: Draft, profiles: Mapping[str, Profile], instrument: object) -> Profile | None:
    return profiles.get(str(draft.get("instruments", str(instrument), "model")))


class InstrumentsSection(ListTab):
    tested = pyqtSignal()

    def __init__(self, shell: Shell, profiles: Mapping[str, Profile]) -> None:
        super().__init__(msg("Instruments"), "instruments", tr(METER), fields.INSTRUMENT)
        self._shell, self._profiles = shell, profiles
        self.test = Button(msg("Test connection"), self._test)
        self.find_ports = Button(msg("Find serial ports"), partial(self._find_ports, tell=True))
        self.verdict = Banner()
        self.last_answer = 0.0
        """When an instrument last passed its test."""
        self._failed: dict[str, Text] = {}
        self.beside_name.addWidget(self.find_ports)
        self.beside_name.addWidget(self.test)
        self.under_name.addWidget(self.verdict)
        self.list.currentRowChanged.connect(self.verdict.hide)
        self.form.edited.connect(self.verdict.hide)
        self._find_ports(tell=False)

    def load(self, draft: Draft) -> None:
        super().load(draft)
        self.verdict.hide()

    def failed_tests(self) -> dict[str, Text]:
        """By key, for the instruments that are still at the address that was tried."""
        tried = {
            name: self.draft.get(self.key, name, "address") for name in self.draft.names(self.key)
        }
        return {
            f"{self.key}.{name}.address": self._failed[address]
            for name, address in tried.items()
            if isinstance(address, str) and address in self._failed
        }

    def describe(self, name: str) -> Text:
        profile = _profile(self.draft, self._profiles, name)
        return profile.title if profile else str(self.draft.get(self.key, name, "model") or "")

    def new_entry(self) -> dict[str, object]:
        return {"model": "manual"}

    def update_choices(self) -> None:
        super().update_choices()
        self.form.offer("model", {name: profile.title for name, profile in self._profiles.items()})
        profile = _profile(self.draft, self._profiles, self.current)
        if profile and profile.kind == "heat-source":
            self.form.reveal(["limits"])

    def _find_ports(self, *, tell: bool) -> None:
        def found(ports: Sequence[SerialPortInfo]) -> None:
            options = {port.address: " · ".join(filter(None, port)) for port in ports}
            self.form.offer("address", options)
            if tell and ports:
                listed = msg(
                    "Serial ports, now in the list of addresses: {ports}", ports=[*options]
                )
                self.verdict.say("info", listed)
            elif tell:
                self.verdict.say("warning", msg("No serial port was found. Plug the adapter in."))

        self._shell.tasks.run(serial_ports, found)

    def _test(self) -> None:
        address, draft, name = self.form["address"], self.draft, self.current

        def ended(outcome: Probed | Exception) -> None:
            self.test.setEnabled(True)
            if isinstance(outcome, Exception):
                self._failed[address] = msg(
                    "Nothing answered the test at {address}.", address=address
                )
            else:
                self._failed.pop(address, None)
                self.last_answer = time.time()
            self.tested.emit()
            if draft is not self.draft or (name, address) != (self.current, self.form["address"]):
                self.verdict.hide()
            elif isinstance(outcome, Exception):
                self.verdict.say("bad", explain(outcome))
            else:
                self._judge(outcome)

        if self._shell.window.busy:
            self.verdict.say("warning", _BUSY)
        elif not address:
            self.verdict.say("warning", msg("Give the instrument's address first."))
        else:
            self.test.setEnabled(False)
            self.verdict.say("info", msg("Asking at {address}…", address=address))
            self._shell.tasks.run(partial(probe, address), ended, ended)

    def _judge(self, found: Probed) -> None:
        answers = msg("The instrument answers: {identity}", identity=found.identity)
        check = (msg("Check the driver…"), partial(self._offer_check, found))
        if changes := self._differences(found):
            differs = msg(
                "{answer}. Its model or link settings are not those of the plan.", answer=answers
            )
            adopt = (msg("Use what was found"), partial(self._adopt, found, changes))
            self.verdict.say("warning", differs, adopt, check)
        else:
            self.verdict.say("good", answers, check)

    def _offer_check(self, found: Probed) -> None:
        own = _profile(self.draft, self._profiles, self.current)
        found = replace(found, profile=own) if own and own.recognises(found.identity) else found
        dialogs.confirm(self, [NOTICE], msg("Check the driver"), partial(self._check, found))

    def _check(self, found: Probed) -> None:
        transcript = settings_folder() / TRANSCRIPT

        def work() -> list[FunctionTrial]:
            transcript.parent.mkdir(parents=True, exist_ok=True)
            with closing(TrafficLog(transcript)) as log:
                return list(check_driver(found, None, log.tap("check")))

        def ended(outcome: list[FunctionTrial] | Exception) -> None:
            self.test.setEnabled(True)
            if isinstance(outcome, Exception):
                self.verdict.say("bad", explain(outcome))
                return
            failed = [trial for trial in outcome if trial.problems]
            lines = [verdict(outcome, str(transcript))]
            lines += [line for trial in failed or outcome for line in trial.lines]
            url = QUrl.fromLocalFile(str(transcript))
            show = (msg("Open the transcript"), partial(QDesktopServices.openUrl, url))
            self.verdict.say("bad" if failed else "good", "\n".join(map(tr, lines)), show)

        if self._shell.window.busy:
            self.verdict.say("warning", _BUSY)
            return
        self.test.setEnabled(False)
        told = msg(
            "Checking {model}: {identity}", model=found.profile.title, identity=found.identity
        )
        self.verdict.say("info", told)
        self._shell.tasks.run(work, ended, ended)

    def _differences(self, found: Probed) -> dict[str, object]:
        own = _profile(self.draft, self._profiles, self.current)
        fits = own and (own.name == found.profile.name or own.recognises(found.identity))
        changes: dict[str, object] = {} if fits else {"model": found.profile.name}
        usual = (own if own and fits else found.profile).file.link
        for key in ("baud_rate", "framing") if found.settings else ():
            if (value := getattr(found.settings, key)) != (self.form[key] or getattr(usual, key)):
                changes[key] = value
        return changes

    def _adopt(self, found: Probed, changes: Mapping[str, object]) -> None:
        for key, value in changes.items():
            self.form.set(key, value)
            self.form.edited.emit(key)
        self._judge(found)


class ChannelsSection(ListTab):
    def __init__(self, profiles: Mapping[str, Profile]) -> None:
        super().__init__(msg("Channels"), "channels", "X", fields.CHANNEL)
        self._profiles = profiles
        self._accuracy: Mapping[str, Sequence[Message]] = {}
        self.accuracy = Label(role="muted", wrap=True)
        self.beside_name.insertWidget(2, self.accuracy, 100)
        self._unit_from: tuple[str, str] | None = None
        self.form.unit_of = self._unit_of
        self.form.edited.connect(self._adopt_unit)

    def target_unit(self) -> str:
        """That of the results that a target bound is for, if they are channels of one unit."""
        named = self.draft.get("acquisition", "target_of")
        names = [named] if named else self.draft.names("derived") or self.draft.names(self.key)
        units = {self._units(str(name))[1] for name in names}
        return units.pop() if len(units) == 1 else ""

    def _units(self, name: str) -> tuple[str, str]:
        """Of a channel's readings and of its result, as far as the draft tells."""
        own = partial(self.draft.get, self.key, name)
        profile = _profile(self.draft, self._profiles, own("instrument"))
        functions = profile.functions if profile else ()
        measured = UNITS.get(functions[0] if len(functions) == 1 else own("function"), "")
        stated = str(own("unit") or "")
        read = (stated if profile and profile.kind == "manual" else "") or measured
        if own("sensor") and not read:
            with suppress(InputError):
                read = sensor(str(own("sensor"))).unit
        return read, CELSIUS if own("sensor") else stated or read

    def _unit_of(self, key: str) -> str | None:
        read, result = self._units(self.current)
        if (
            key == "correction.constant"
            and self.form["sensor"]
            and "calibration" in self.draft.data
        ):
            return read  # A calibration corrects the signal.
        return read if key in OF_THE_READINGS else result if key in OF_THE_RESULT else None

    def _adopt_unit(self, key: str) -> None:
        """A range of `15 V` gives its unit to a channel that has none, letter by letter."""
        here, before, self._unit_from = (self.current, key), self._unit_from, None
        if key in OF_THE_READINGS and (before == here or not self._units(self.current)[0]):
            profile = _profile(self.draft, self._profiles, self.form["instrument"])
            if profile and profile.kind == "manual" and not self.form["sensor"]:
                if unit := unit_typed(self.form[key]):
                    self.form.set("unit", tr(unit_text(unit)))
                    self.form.edited.emit("unit")
                self._unit_from = here

    def show_accuracy(self, lines: Mapping[str, Sequence[Message]]) -> None:
        self._accuracy = lines
        self.update_choices()

    def describe(self, name: str) -> Text:
        return str(self.draft.get(self.key, name, "instrument") or "")

    def new_entry(self) -> dict[str, object]:
        return {"instrument": next(reversed(self.draft.names("instruments")), "")}

    def update_choices(self) -> None:
        super().update_choices()
        form = self.form
        self.accuracy.say(self._accuracy.get(self.current))
        form.offer("instrument", {name: name for name in self.draft.names("instruments")})
        others = [name for name in self.draft.names(self.key) if name != self.current]
        form.offer("cold_junction", {name: name for name in others})
        profile = _profile(self.draft, self._profiles, form["instrument"])
        functions = profile.functions if profile else tuple(UNITS)
        form.offer("function", {None: "—"} | {key: FUNCTION_NAMES[key] for key in functions})
        function = functions[0] if len(functions) == 1 else form["function"]
        ranges: dict[float | str, Text] = {}
        inputs, transducers = [], []
        if profile and function in UNITS:
            inputs = [*profile.inputs_of(function)]
            transducers = [*profile.transducer_names(function)]
            # The range of a typed channel is in the unit that is typed.
            if profile.kind != "manual" or form["unit"] in (None, UNITS[function]):
                sizes = profile.ranges(function, form["input"])
                ranges = {size: Quantity(size, UNITS[function], digits=10) for size in sizes}
        form.offer("range", {"auto": AUTOMATIC, **ranges} if form["range"] == "auto" else ranges)
        is_ac = str(function).startswith("ac-")
        form.cells["frequency"].setVisible(is_ac or form["frequency"] is not None)
        for key, names in (("input", inputs), ("transducer", transducers)):
            form.offer(key, {name: name for name in names})
            form.cells[key].setVisible(bool(names or form[key]))
