import pytest

from daq.tables import TableOptions, parse_table
from processing.errors import InputError


def table(text, **options):
    return parse_table(text, TableOptions(**options), "data.csv")


def values(series):
    """To 15 digits, since origin + offset may differ from the written number in the last bit."""
    return [float(f"{value:.15g}") for value in series.values]


def said(warnings):
    return " ".join(map(str, warnings))


def read(text, column=None, **options):
    """A column's values, and all that is said about them."""
    series, warnings = table(text, **options).series(column)
    return values(series), said(warnings)


def refusal(text, column=None, **options):
    with pytest.raises(InputError) as caught:
        table(text, **options).series(column)
    return str(caught.value.message)
