"""How a run is processed: the plan's [processing], and what `run` and `show` put in its place."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from daq.plan.option_keys import section_of
from drivers.documents import Section
from processing.errors import require_choice
from processing.models.arguments import INDEPENDENT
from processing.options import Options, build, carried, included, options_of
from processing.part import RowSelection
from processing.repeated.options import DirectOptions


@dataclass(frozen=True, kw_only=True)
class RunSettings(DirectOptions):
    independent: bool = INDEPENDENT.row(False)
    part: RowSelection = included(RowSelection)

    @classmethod
    def of(cls, given: Mapping[str, object]) -> "RunSettings":
        for key in given:
            require_choice(key, options_of(RunSettings))
        return build(cls, given)

    def carried_to(self, table: type[Options], **changes: Any) -> Options:
        return carried(self, table, method=self.composition, **changes)


if TYPE_CHECKING:
    ProcessingSection = Section
else:
    ProcessingSection = section_of("ProcessingSection", options_of(RunSettings))
