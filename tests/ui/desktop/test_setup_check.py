"""What Set-up says of a channel's accuracy before there is a reading."""

import pytest

from ui.desktop.pages.setup.check import check


@pytest.mark.parametrize(
    ("model", "channel", "figure"),
    [
        ("hp-34970a", {"function": "temperature", "input": "101", "transducer": "B"}, "1.8 °C"),
        ("hp-34970a", {"function": "temperature", "input": "101", "transducer": "K"}, "(1 °C"),
        ("hp-34401a", {"function": "frequency"}, "0.01 % of reading"),
        ("rigol-dm3058", {"function": "frequency"}, "no accuracy figure"),
    ],
)
def test_a_figure_that_does_not_reach_down_to_zero_is_shown(tmp_path, model, channel, figure):
    keys = "".join(f'{key} = "{value}"\n' for key, value in channel.items())
    plan = f'[instruments.m]\nmodel = "{model}"\n[channels.x]\ninstrument = "m"\n{keys}'
    checked = check(plan + "[acquisition]\ncount = 5", "plan", tmp_path, simulate=True)
    assert figure in str(checked.accuracy["x"][0])
    assert bool(checked.doubts) == (figure == "no accuracy figure")
