"""What to tell a student who made one of the usual slips. None gives a number away."""

from processing.messages import msg

DIVISOR_N = msg("Check the divisor: the mean has already used up one degree of freedom.")
DIVISOR_N_LESS_ONE = msg("Check the divisor: this criterion is defined with the biased estimate.")
NO_ROOT = msg("This looks like a variance. A standard deviation is its square root.")
NOT_SQUARED = msg("This formula takes variances, not standard deviations.")
OF_A_READING = msg("You have used the scatter of one reading, where that of the mean is needed.")
OF_THE_MEAN = msg("You have used the scatter of the mean, where that of one reading is needed.")
OUTLIER_LEFT_IN = msg(
    "The outlier is still in your sums. Leave it out and count the readings again."
)
WRONG_DOF = msg(
    "Check the degrees of freedom: what was estimated from the readings takes some away."
)
WRONG_ROW = msg("You have read another row of the table. Check n or the degrees of freedom.")
SWAPPED_DOF = msg("Check which degrees of freedom belong to the numerator.")
ONE_SIDED = msg("This is the one-sided value, but a deviation of either sign counts here.")
NORMAL_QUANTILE = msg("This is the normal quantile. It holds only when σ is known beforehand.")
OTHER_LEVEL = msg("This value is for another probability. Check P or q.")
GRUBBS_ON_N = msg("This comes from a table made for S on divisor n, and yours is on n − 1.")
K_TOO_EARLY = msg("The factor k and the root of squares are for three components or more.")
K_FORGOTTEN = msg("The root of squares still needs the factor that belongs to P.")
PLAIN_SUM = msg("So many components seldom reach their limits together: do not simply add them.")
SHORT_CUT = msg("The standard joins the two parts through K and their standard deviations.")
PART_MISSING = msg("One of the terms is missing.")
OF_THE_RANGE = msg("A class written as a plain number is a percentage of the range.")
END_OF_RANGE = msg("The error is this percentage only at the end of the range. Use both terms.")
OF_THE_READING = msg("A class in a circle is a percentage of the reading.")
NO_CORRELATION = msg("The arguments were read in pairs, so their correlation belongs in the sum.")
CORRELATION_SIGN = msg("Mind the signs of the influence coefficients in the correlation term.")
AVERAGED_OUT = msg("An instrument's error does not average out: add the terms by their moduli.")
UNWEIGHTED = msg(
    "This treats the series as equally good. The more precise one must count for more."
)
CLOSED_END = msg("The first and the last bin are open: they reach to infinity.")
NO_REPLICATES = msg("Each mean stands for several replicates, and their number is missing.")
K_NOT_IN_STD = msg("The factor k belongs to the bound, not to the standard deviation.")
ROOT_OF_N = msg("Check what S is divided by: the root of the number of readings that remain.")
NO_TWO = msg("A difference of two readings has twice their variance: check the denominator.")
COFACTOR = msg(
    "σ belongs to one equation. Carry it to the unknown by the root of Q, the inverse of N."
)
POOLED_DOF = msg("Degrees of freedom simply add up only where the scatter is the same.")
ALL_RUNS = msg(
    "A coefficient is the signed sum of the means, divided by the number of all the runs."
)
