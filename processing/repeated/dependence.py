"""The verdicts on drift and correlation, and their worked solution."""

from typing import NamedTuple

from processing.messages import Message, Quantity, msg
from processing.repeated.autocorrelation import effective_count, neighbours
from processing.repeated.criteria import too_few
from processing.repeated.sample import Sample
from processing.steps import Check, Equation, Step, quotient

_FEWEST = 4


class Dependence(NamedTuple):
    step: Step
    warnings: tuple[Message, ...] = ()
    autocorrelation: float | None = None
    effective_n: float | None = None


def dependence(sample: Sample, significance: float = 0.01) -> Dependence:
    """Tests for drift and correlation. They warn, and never change the result."""
    title, abbe_title = msg("Drift and dependence"), msg("Abbe's criterion")
    n, squares, name = sample.n, sample.moments.squares, sample.series.name
    if n < _FEWEST or not squares:
        why = too_few(_FEWEST) if n < _FEWEST else msg("All readings are equal.")
        untested = Check("abbe", abbe_title, why, None, subject=name)
        return Dependence(Step("dependence", title, checks=(untested,)))
    jumps, products, nu, least, r, z, most = neighbours(sample, significance)
    steady, independent = nu >= least, r <= most
    lag_title, verdict = msg("Lag-1 autocorrelation"), _correlation_verdict(independent)
    checks = (
        Check("abbe", abbe_title, _drift_verdict(steady), steady, nu, least, subject=name),
        Check("autocorrelation", lag_title, verdict, independent, r, most, subject=name),
    )
    lagged = r"\sum (x_{i} - \bar{x}) \cdot (x_{i+1} - \bar{x})"
    equations = [
        Equation(
            r"\nu",
            r"\frac{\sum (x_{i+1} - x_{i})^{2}}{2 \cdot \sum (x_{i} - \bar{x})^{2}}",
            r"\frac{#}{2 \cdot #}",
            (jumps, squares),
            Quantity(nu),
        ),
        Equation(
            r"\nu_{T}", r"\nu_{T}(q; n)", r"\nu_{T}(#; #)", (significance, n), Quantity(least)
        ),
        quotient("r", lagged, r"\sum (x_{i} - \bar{x})^{2}", products, squares),
        Equation("r_{T}", r"\frac{z_{q}}{\sqrt{n}}", r"\frac{#}{\sqrt{#}}", (z, n), Quantity(most)),
    ]
    warnings = [] if steady else [_drift_warning(name)]
    effective_n = None if independent else max(1.0, effective_count(n, r))
    if effective_n:
        formula, put_in = r"n \cdot \frac{1 - r}{1 + r}", r"# \cdot \frac{1 - #}{1 + #}"
        value = Quantity(effective_count(n, r), digits=3)
        equations.append(Equation(r"n_{\mathrm{eff}}", formula, put_in, (n, r, r), value))
        warnings.append(_correlation_warning(name, n, effective_n))
    step = Step("dependence", title, tuple(equations), checks=checks)
    return Dependence(step, tuple(warnings), r, effective_n)


def _drift_verdict(steady: bool) -> Message:
    return msg("No drift was found.") if steady else msg("The readings drift.")


def _correlation_verdict(independent: bool) -> Message:
    if independent:
        return msg("A reading does not follow the one before it.")
    return msg("A reading tends to follow the one before it.")


def _drift_warning(name: str) -> Message:
    return msg(
        "{name}: the readings drift (Abbe's criterion), and the bound does not allow for it. "
        "Let the set-up settle and repeat, or remove a linear drift.",
        name=name,
    )


def _correlation_warning(name: str, n: int, effective_n: float) -> Message:
    return msg(
        "{name}: neighbouring readings are correlated, so the random bound is too small. "
        "The effective n is about {effective}, not {n}. Take the readings further apart in time.",
        name=name,
        effective=round(effective_n),
        n=n,
    )
