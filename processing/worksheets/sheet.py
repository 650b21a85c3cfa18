"""A worksheet: questions, each worked out from the readings and from the answers before it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, TypeAlias

from processing.charts import Floats
from processing.errors import InputError, require_choice
from processing.messages import Message, Text, msg, msg_in
from processing.record import DEFAULT_CONFIDENCE, DEFAULT_ROUNDING, Rounding

Rule: TypeAlias = Callable[["Values"], float]
Slips: TypeAlias = Sequence[tuple[Message, Rule]]
Kind: TypeAlias = Literal["number", "count", "choice", "record"]
Estimator: TypeAlias = Callable[[Mapping[str, Floats]], float]

THREE_DIGITS = 0.005
SEVERAL_STEPS = 0.01
YES_NO = (msg_in("answer", "yes"), msg_in("answer", "no"))
YES, NO = 1, 2
# Hand rounding could turn a verdict this close. Variants are chosen by it: never change it.
_CLOSE_CALL = 0.02

STEPS = {
    "outliers": msg("Outliers"),
    "estimates": msg("Estimates"),
    "drift": msg("Drift"),
    "histogram": msg("Histogram"),
    "normality": msg("Normality"),
    "correlation": msg("Correlation of the arguments"),
    "value": msg("Value and influence coefficients"),
    "equations": msg("Least squares"),
    "residuals": msg("Residuals"),
    "scatter": msg("Equality of scatter"),
    "means": msg("Equality of means"),
    "weights": msg("Weighted mean"),
    "coefficients": msg("Coefficients"),
    "significance": msg("Significance of the coefficients"),
    "adequacy": msg("Adequacy of the model"),
    "random": msg("Bound of the random error"),
    "systematic": msg("Non-excluded systematic error (NSP)"),
    "total": msg("Bound of the total error"),
    "record": msg("Record of the result"),
    "partials": msg("Partial errors"),
    "further": msg("Further questions"),
}


@dataclass(frozen=True, eq=False)
class Question:
    """`symbol` and `formula` are LaTeX. The value of a choice is its number, from 1.

    An answer may miss by `tolerance` of the value or, where that is given, by `within`.
    `also` are other sound ways to the value, such as the nearest row of a table.
    `law` names the table of critical values that the answer is found in.
    """

    name: str
    prompt: Message
    rule: Rule
    symbol: str = ""
    formula: str = ""
    unit: str = ""
    kind: Kind = "number"
    tolerance: float = THREE_DIGITS
    within: Rule | None = None
    also: Sequence[Rule] = ()
    slips: Slips = ()
    choices: Sequence[Text] = ()
    law: str = ""
    hint: Message | None = None
    subject: str = ""
    step: str = ""

    @property
    def key(self) -> str:
        return f"{self.subject}.{self.name}" if self.subject else self.name

    @property
    def heading(self) -> Message:
        title = STEPS[self.step]
        return msg("{name}: {title}", name=self.subject, title=title) if self.subject else title


class Values:
    """The value of every question: the one `entered` for it, else worked out from those."""

    def __init__(self, sheet: "Sheet", entered: Mapping[str, float] | None = None) -> None:
        self._sheet = sheet
        self._known = dict(entered or {})

    def __getitem__(self, wanted: Question | str) -> float:
        question = self._sheet.question(wanted) if isinstance(wanted, str) else wanted
        if question.key not in self._known:
            self._known[question.key] = float(question.rule(self))
        return self._known[question.key]


class Outcome(NamedTuple):
    """A stated quantity. `estimator` gives its true value from readings free of all error."""

    name: str
    value: Question
    random_bound: Question | None
    bound: Question
    estimator: Estimator


@dataclass(eq=False)
class Sheet:
    """`demands` name questions, each with what it needs of the readings to be fair by hand."""

    confidence: float = DEFAULT_CONFIDENCE
    significance: float | None = None
    rounding: Rounding = DEFAULT_ROUNDING
    questions: dict[str, Question] = field(default_factory=dict)
    outcomes: dict[str, Outcome] = field(default_factory=dict)
    demands: list[tuple[Question, Callable[[Values], bool]]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.exact = Values(self)

    def question(self, key: str) -> Question:
        require_choice(key, self.questions)
        return self.questions[key]

    def page(self, subject: str, step: str) -> "StepQuestions":
        return StepQuestions(self, subject, step)


class StepQuestions(NamedTuple):
    """Adds the questions of one step about one quantity."""

    sheet: Sheet
    subject: str
    step: str

    def turn(self, step: str) -> "StepQuestions":
        return self._replace(step=step)

    def add(self, question: Question) -> Question:
        placed = replace(question, subject=self.subject, step=self.step)
        if self.sheet.questions.setdefault(placed.key, placed) is not placed:
            raise InputError(msg("{name} is given more than once.", name=placed.key))
        return placed

    def critical(
        self, name: str, law: str, symbol: str, q: float, rule: Rule, slips: Slips = ()
    ) -> Question:
        prompt = msg("Critical value at q = {q}", q=q)
        return self.add(Question(name, prompt, rule, symbol, law=law, slips=slips))

    def exceeds(
        self, name: str, prompt: Message, larger: Question, smaller: Question | float
    ) -> Question:
        """A verdict, which is yes where `larger` is indeed the larger."""

        def limit(v: Values) -> float:
            return v[smaller] if isinstance(smaller, Question) else smaller

        verdict = self.verdict(name, prompt, lambda v: v[larger] > limit(v))
        self.sheet.demands.append((verdict, lambda v: clearly_apart(v[larger], limit(v))))
        return verdict

    def verdict(self, name: str, prompt: Message, holds: Callable[[Values], bool]) -> Question:
        return self.add(
            Question(name, prompt, lambda v: YES if holds(v) else NO, kind="choice", choices=YES_NO)
        )


def clearly_apart(statistic: float, limit: float) -> bool:
    return not math.isclose(statistic, limit, rel_tol=_CLOSE_CALL)


def given(value: float) -> Rule:
    """For a value that comes straight from the readings."""
    return lambda _: value
