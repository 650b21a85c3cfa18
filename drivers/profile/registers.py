"""Where a Modbus instrument keeps its values: the table `registers` of a profile."""

import struct
from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal

import pydantic
from pydantic import Field

from drivers.documents import Positive, Section
from processing.messages import Message, msg

Word = Annotated[int, Field(ge=0, le=0xFFFF)]
Fault = Literal[
    "not-ready", "overload", "open-sensor", "short-circuit", "switched-off", "cold-junction"
]
_CODES = {"uint16": "H", "int16": "h", "int32": "i", "float32": "f", "text8": "8s"}


class Register(Section):
    """`address` counts from 0, as it is sent. `step` leads to the same value of the next input."""

    address: Word
    step: Word = 0
    type: Literal["uint16", "int16", "int32", "float32", "text8"] = "uint16"
    scale: Positive = 1.0

    @pydantic.model_validator(mode="before")
    @classmethod
    def _from_address(cls, given: object) -> object:
        return {"address": given} if isinstance(given, int) else given

    def places(self, index: int = 0) -> range:
        first = self.address + index * self.step
        return range(first, first + struct.calcsize(_CODES[self.type]) // 2)


class Expected(Register):
    name: str
    equals: int


class Registers(Section):
    """A whole-number `value` or `set_point` is divided by ten to the `decimal_places`."""

    read_function: Literal[3, 4] = 3
    write_function: Literal[6, 16] = 16
    low_word_first: bool = False
    name: Register | None = None
    value: Register | None = None
    whole_value: Register | None = None
    """The same value as a whole number, which guards against a wrong word order."""
    decimal_places: Register | None = None
    cycle_time: Register | None = None
    """It changes with each conversion."""
    status: Register | None = None
    status_mask: Word = 0xFFFF
    faults: dict[Fault, tuple[Word, ...]] = Field(default_factory=dict)
    """What a status means. Any other but 0 is an invalid reading."""
    set_point: Register | None = None
    control: Register | None = None
    expect: tuple[Expected, ...] = ()

    @property
    def of_a_reading(self) -> Iterator[Register]:
        """The status comes after the value that it vouches for."""
        places = self.decimal_places if self.whole_value or self.is_whole(self.value) else None
        return filter(None, (self.value, self.whole_value, places, self.cycle_time, self.status))

    def mistakes(self, inputs: int) -> Iterator[tuple[str, Message]]:
        for key, register in self:
            if not isinstance(register, Register):
                continue
            if (register.type == "text8") != (key == "name"):
                yield key, msg("The type text8 is for the name, and for nothing else.")
            if register.places(max(inputs - 1, 0))[-1] > 0xFFFF:
                yield key, msg("It must be at most {limit}.", limit=0xFFFF)
        if inputs > 1 and self.value and not self.value.step:
            yield "value.step", msg("This key is missing; add it.")

    @staticmethod
    def is_whole(register: Register | None) -> bool:
        return register is not None and register.type != "float32"

    def decode(self, register: Register, words: Sequence[int]) -> Any:
        data = struct.pack(f">{len(words)}H", *self._high_first(register, words))
        return struct.unpack(">" + _CODES[register.type], data)[0]

    def encode(self, register: Register, value: float | bytes) -> Sequence[int]:
        """Raises struct.error if it does not fit."""
        data = struct.pack(">" + _CODES[register.type], value)
        return self._high_first(register, struct.unpack(f">{len(data) // 2}H", data))

    def _high_first(self, register: Register, words: Sequence[int]) -> Sequence[int]:
        return words[::-1] if self.low_word_first and register.type != "text8" else words
