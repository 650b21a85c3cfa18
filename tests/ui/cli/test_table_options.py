import pytest

from daq.tables import TableOptions
from processing.errors import InputError
from processing.messages import msg
from ui.cli.command import command
from ui.cli.table_options import table_options


@command("read", msg("Reads."))
@table_options
def read(reading):
    return reading


def parsed(*arguments):
    return read.main(list(arguments), standalone_mode=False)


def test_the_options_arrive_as_one_argument():
    assert parsed() == TableOptions()
    line = "--encoding cp866 --delimiter Tab --decimal , --sheet 2 --header-row 0 --block"
    assert parsed(*line.split()) == TableOptions("cp866", "\t", ",", "2", 0, block=True)
    assert parsed("--delimiter", "none").delimiter == ""


def test_an_unknown_delimiter_gets_the_choices():
    with pytest.raises(InputError, match=r"--delimiter: .*Did you mean “semicolon”"):
        parsed("--delimiter", "semicolons")
