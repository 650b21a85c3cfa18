"""The `laboratory` command."""

from dataclasses import asdict, replace
from pathlib import Path

import click

from processing.errors import InputError
from processing.messages import msg
from ui.cli.command import command, option
from ui.cli.terminal import printable
from ui.laboratory import LABELS, Laboratory, load_laboratory, save_laboratory
from ui.locales import tr


@command(
    "laboratory",
    msg("Show or set the laboratory's details for reports. An empty text clears one."),
    example='laboratory --name "Thermometry laboratory" --address "Building 2, room 14"',
)
@option("--name", help=msg("The laboratory's name."))
@option("--address", help=msg("Its postal address."))
@option("--contact", help=msg("Its telephone or e-mail."))
@option("--accreditation", help=msg("Its accreditation, if it has one."))
@option("--country", help=msg("Its country, as two letters, for a digital certificate."))
@option("--logo", help=msg("A PNG or JPEG file for the head of a certificate."))
def laboratory(**given: str | None) -> None:
    if changes := {key: text for key, text in given.items() if text is not None}:
        if changes.get("logo"):
            changes["logo"] = str(Path(changes["logo"]).absolute())
        for problem in Laboratory(**changes).mistakes().values():
            raise InputError(problem)
        save_laboratory(replace(load_laboratory(), **changes))
    for key, text in asdict(load_laboratory()).items():
        click.echo(printable(f"{tr(LABELS[key])}: {text or tr(msg('not given'))}"))
