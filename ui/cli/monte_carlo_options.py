"""The options that ask for a Monte Carlo check."""

import functools
from collections.abc import Callable
from typing import Any

from processing.messages import msg
from processing.montecarlo import FEWEST_TRIALS, MOST_TRIALS, MonteCarlo
from ui.cli.command import option, whole_number, with_options

_OPTIONS = (
    option("--monte-carlo", is_flag=True, help=msg("Check the result by Monte Carlo.")),
    option(
        "--trials",
        type=whole_number(FEWEST_TRIALS, MOST_TRIALS),
        help=msg("Monte Carlo trials; a million by default."),
    ),
    option("--seed", type=whole_number(0), help=msg("The seed of the Monte Carlo trials.")),
)


def monte_carlo_options(callback: Callable[..., Any]) -> Callable[..., Any]:
    """Passes them as one `monte_carlo` argument, which is None if none was given."""

    @functools.wraps(callback)
    def collect(*, monte_carlo: bool, trials: int | None, seed: int | None, **others: Any) -> Any:
        wanted = monte_carlo or trials is not None or seed is not None
        settings = MonteCarlo(trials or MonteCarlo.trials, seed or 0) if wanted else None
        return callback(monte_carlo=settings, **others)

    return with_options(_OPTIONS, collect)
