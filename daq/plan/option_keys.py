"""A table of a plan whose keys are made from rows of options."""

from collections.abc import Mapping
from typing import Annotated, Any

import pydantic

from drivers.documents import Section
from processing.options import Option


def _key(option: Option) -> Any:
    def checked(given: object) -> object:
        option.type.read(given)
        return given

    return Annotated[Any, pydantic.PlainValidator(checked)], None


def section_of(name: str, options: Mapping[str, Option]) -> type[Section]:
    """A key for each option. Values stay as written, so that flags can be laid over them."""
    keys = {key: _key(option) for key, option in options.items()}
    return pydantic.create_model(name, __base__=Section, **keys)
