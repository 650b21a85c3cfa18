"""The Settings page. Each change is kept as it is made."""

from dataclasses import asdict
from pathlib import Path

from PyQt5.QtCore import QLocale
from PyQt5.QtGui import QShowEvent

from processing.messages import Text, msg
from ui import laboratory, locales
from ui.desktop import dialogs
from ui.desktop.memory import default_runs_folder
from ui.desktop.shell import Page, Shell
from ui.desktop.widgets.basic import Banner, Button, Label
from ui.desktop.widgets.form import FieldGroup, Form, choice, text
from ui.desktop.widgets.layout import STRETCH, card, column, row, scrolled

_RESTART = msg("The language will change when Metrobench is next started.")


class SettingsPage(Page):
    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        languages: dict[str | None, Text] = {None: msg("As the system")}
        languages |= {code: _own_name(code) for code in locales.available()}
        fields = (
            choice("language", msg("Language"), languages),
            choice("theme", msg("Theme"), {"light": msg("Light"), "dark": msg("Dark")}),
            text("runs_folder", msg("Folder for runs"), str(default_runs_folder()), span=2),
        )
        details = [text(key, label, span=2) for key, label in laboratory.LABELS.items()]
        self.form, self.laboratory = (
            Form([FieldGroup(None, fields)]),
            Form([FieldGroup(None, details)]),
        )
        self.restart = Banner()
        self.browse = Button(msg("Choose a folder…"), self._choose_folder)
        self.form.edited.connect(self._keep)
        self.laboratory.fill(asdict(shell.memory.laboratory))
        self.laboratory.edited.connect(self._keep_laboratory)
        general = scrolled(
            Label(msg("This program"), "heading"),
            self.form,
            row(self.browse, STRETCH),
            self.restart,
        )
        about = Label(msg("These details head every protocol and certificate."), "muted", wrap=True)
        own = scrolled(
            Label(msg("Laboratory"), "heading"),
            about,
            self.laboratory,
            row(Button(msg("Choose a logo…"), self._choose_logo), STRETCH),
        )
        cards = row(*((card(column(part, margin=6)), 1) for part in (general, own)), spacing=12)
        self.setLayout(column(Label(shell.entries["settings"].title, "title"), (cards, 1)))

    def showEvent(self, event: QShowEvent | None) -> None:
        self.form.fill({key: self.shell.memory[key] or None for key in self.form.cells})

    def _keep(self, key: str) -> None:
        value = self.form[key]
        if key == "theme":
            self.shell.window.set_theme(value)
            return
        self.shell.memory[key] = value or ""
        if key == "language":
            # In the new language, for someone who cannot read the present one.
            language = value or locales.current().code
            changes = value != locales.current().code
            self.shell.tasks.run(
                lambda: locales.load_language(language).text(_RESTART),
                lambda notice: self.restart.say("info", notice if changes else None),
            )

    def _keep_laboratory(self) -> None:
        details = laboratory.Laboratory(**self.laboratory.values())
        self.shell.memory.set_laboratory(details)
        self.laboratory.show_mistakes(details.mistakes())

    def _choose_logo(self) -> None:
        def chosen(path: Path) -> None:
            self.laboratory.set("logo", str(path))
            self._keep_laboratory()

        self.shell.choose_file(
            [dialogs.FileKind(msg("Pictures"), (".png", ".jpg", ".jpeg"))], chosen
        )

    def _choose_folder(self) -> None:
        def chosen(folder: Path) -> None:
            self.form.set("runs_folder", str(folder))
            self._keep("runs_folder")

        dialogs.choose_folder(self, self.shell.memory.runs_folder, chosen)


def _own_name(code: str) -> str:
    return "English" if code == "en" else QLocale(code).nativeLanguageName().capitalize() or code
