"""Critical values as a reader looks them up in a handbook, for any n and q."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from processing import critical
from processing.errors import InputError, require_choice
from processing.messages import Message, msg, option_name
from processing.option_types import require_significance, whole_number
from processing.options import option
from processing.repeated.options import SIGNIFICANCE_LEVEL
from processing.results import Analysis, Result


class Law(NamedTuple):
    """`sizes` maps what must be given (`n`, `dof`, `dof2`, `groups`) to its least value.

    `values` takes q and those sizes in order, and gives a number for each of `symbols`.
    """

    title: Message
    meaning: Message
    sizes: dict[str, int]
    symbols: tuple[str, ...]
    values: Callable[..., float | tuple[float, ...]]
    significance: float = 0.05
    most: int = 10**9


LAWS = {
    "student": Law(
        msg("Student's t"),
        msg("Two-sided: |t| exceeds it with probability q = 1 − P."),
        {"dof": 1},
        ("t",),
        lambda q, dof: critical.student_tail(q / 2, dof),
    ),
    "normal": Law(
        msg("Normal quantile"),
        msg("Two-sided: |z| exceeds it with probability q = 1 − P."),
        {},
        ("z",),
        lambda q: critical.normal_tail(q / 2),
    ),
    "grubbs": Law(
        msg("Grubbs' criterion"),
        msg("Two-sided, for S on divisor n − 1. A larger G marks an outlier."),
        {"n": 3},
        ("G",),
        critical.grubbs,
        0.01,
    ),
    "romanovsky": Law(
        msg("Romanovsky's criterion"),
        msg("For S on divisor n: β is two-sided, and ν_max one-sided."),
        {"n": 3},
        ("β", "ν_max"),
        lambda q, n: (critical.romanovsky(q, n), critical.romanovsky(2 * q, n)),
        0.01,
    ),
    "dixon": Law(
        msg("Dixon's criterion"),
        msg("r1 is for one suspect end, and r2 for testing both."),
        {"n": 3},
        ("r1", "r2"),
        lambda q, n: (critical.dixon(q, n), critical.dixon(q / 2, n)),
        0.01,
        most=30,
    ),
    "chi-square": Law(
        msg("Pearson's χ²"),
        msg("χ² exceeds the first with probability q, and falls under the second with the same."),
        {"dof": 1},
        ("χ²", "χ²_low"),
        lambda q, dof: (critical.chi_square(q, dof), critical.chi_square_low(q, dof)),
    ),
    "fisher": Law(
        msg("Fisher's F"),
        msg("F exceeds it with probability q. The numerator's degrees of freedom come first."),
        {"dof": 1, "dof2": 1},
        ("F",),
        critical.fisher,
    ),
    "cochran": Law(
        msg("Cochran's test"),
        msg("A larger share of the largest variance in their sum marks unequal scatter."),
        {"groups": 2, "dof": 1},
        ("G",),
        critical.cochran,
    ),
    "abbe": Law(
        msg("Abbe's criterion"),
        msg("A smaller ν marks a drift."),
        {"n": 4},
        ("ν",),
        critical.abbe,
        0.01,
    ),
    "d": Law(
        msg("Composite criterion"),
        msg("d lies beyond each limit with probability q/2."),
        {"n": 4},
        ("d_low", "d_high"),
        lambda q, n: tuple(round(limit, 4) for limit in critical.composite_d(q, n)),
        0.02,
    ),
}


_COUNT = whole_number(0)


@dataclass(frozen=True, kw_only=True)
class LookupOptions:
    n: int | None = option(
        None, _COUNT, msg("Number of readings n"), msg("The number of readings."), aliases=("-n",)
    )
    dof: int | None = option(
        None, _COUNT, msg("Degrees of freedom"), msg("Degrees of freedom; for F, the numerator's.")
    )
    dof2: int | None = option(
        None,
        _COUNT,
        msg("Those of the denominator"),
        msg("For F, the denominator's degrees of freedom."),
    )
    groups: int | None = option(
        None,
        _COUNT,
        msg("Number of variances"),
        msg("For Cochran's test, the number of variances."),
    )
    significance: float | None = SIGNIFICANCE_LEVEL.row(
        help=msg("Significance q, or 1 − P; by default the one that the processing uses."),
        aliases=("-q",),
    )


def look_up(
    law: str,
    significance: float | None = None,
    *,
    confidence: float | None = None,
    n: int | None = None,
    dof: int | None = None,
    dof2: int | None = None,
    groups: int | None = None,
) -> Analysis:
    """The critical values of one of `LAWS`. For Student and Cochran, n stands for n − 1 dof."""
    require_choice(law, LAWS)
    found = LAWS[law]
    if confidence is not None and significance is not None:
        raise InputError(msg("Give either the confidence P or the significance q = 1 − P."))
    q = significance if confidence is None else round(1 - confidence, 15)
    q = found.significance if q is None else q
    require_significance(q)
    if law in ("student", "cochran") and n is not None and dof is None:
        dof = n - 1
        n = None
    given = {"n": n, "groups": groups, "dof": dof, "dof2": dof2}
    sizes = {key: size for key, size in given.items() if size is not None}
    _require_sizes(found, sizes)
    values = found.values(q, *(sizes[key] for key in found.sizes))
    pairs = zip(found.symbols, values if isinstance(values, tuple) else (values,), strict=True)
    asked = [msg("{name} = {value}", name=k, value=v) for k, v in {"q": q, **sizes}.items()]
    return Analysis(
        kind="critical",
        title=msg("{title} at {conditions}", title=found.title, conditions=asked),
        results=tuple(Result(symbol, "", value) for symbol, value in pairs),
        notes=(found.meaning,),
        details={"significance": q, **sizes},
    )


def _require_sizes(law: Law, sizes: dict[str, int]) -> None:
    if sizes.keys() != law.sizes.keys():
        names = [option_name(key) for key in ("significance", *law.sizes)]
        raise InputError(msg("{title} is looked up by: {names}.", title=law.title, names=names))
    for key, least in law.sizes.items():
        if not least <= sizes[key] <= law.most:
            raise InputError(
                msg("{name} must be from {least} to {most}.", name=key, least=least, most=law.most)
            )
