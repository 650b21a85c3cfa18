"""What several pages share: the processing fields, the profiles, and a form's words for options."""

from collections.abc import Collection, Mapping

from configs import bundled
from daq.plan.processing import RunSettings
from drivers.profile import Profile, load_profile
from processing.messages import Message, Text, msg_in, reworded
from processing.options import ADVANCED, options_of
from ui.desktop.widgets.form import FieldGroup
from ui.desktop.widgets.option_fields import fields_of


def processing_groups(
    title: Message | None, prefix: str = "", without: Collection[str] = ()
) -> list[FieldGroup]:
    options = [option for key, option in options_of(RunSettings).items() if key not in without]
    usual = fields_of((option for option in options if option.group != ADVANCED), prefix)
    rare = fields_of((option for option in options if option.group == ADVANCED), prefix)
    return [FieldGroup(title, usual), FieldGroup(ADVANCED, rare, folded=True)]


def load_profiles() -> dict[str, Profile]:
    """It reads files, so it is for a task."""
    return {name: load_profile(name) for name in bundled("instruments")}


def in_form_terms(message: Message, labels: Mapping[str, Text]) -> Message:
    """With its options named as the fields are."""
    quoted = {key: msg_in("quoted", "“{field}”", field=label) for key, label in labels.items()}
    return reworded(message, quoted)
