"""How a run is processed: the plan's [processing], and what `run` and `show` put in its place."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import pydantic

from drivers.documents import Section
from processing.errors import require_choice
from processing.models.arguments import INDEPENDENT
from processing.options import Option, Options, build, carried, included, options_of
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


def _key(option: Option) -> Any:
    def checked(given: object) -> object:
        option.type.read(given)
        return given

    return Annotated[Any, pydantic.PlainValidator(checked)], None


if TYPE_CHECKING:
    ProcessingSection = Section
else:
    # It keeps the values as they were written, so that the flags can be laid over them.
    ProcessingSection = pydantic.create_model(
        "ProcessingSection",
        __base__=Section,
        **{key: _key(option) for key, option in options_of(RunSettings).items()},
    )
