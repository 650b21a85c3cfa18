"""The `window` and `menu` commands."""

from pathlib import Path

import click

from processing.messages import msg
from ui.cli.command import command, option
from ui.desktop.launch import launch
from ui.desktop.menu_entry import add_to_menu, remove_from_menu
from ui.locales import tr


@command(
    "window",
    msg("Open the window. FILE is a run, a plan, a lesson or a table to open in it."),
    example="window cell.run",
)
@click.argument("file", required=False)
def window(file: str | None) -> int:
    return launch(Path(file).absolute() if file else None)


@command("menu", msg("Add the window to the desktop's menu, on Linux."))
@option("--remove", is_flag=True, help=msg("Take it out of the menu."))
def menu(remove: bool) -> None:
    if remove:
        remove_from_menu()
        click.echo(tr(msg("Metrobench is not in the menu any more.")))
    else:
        click.echo(tr(msg("Metrobench is in the menu: {path}", path=str(add_to_menu()))))
