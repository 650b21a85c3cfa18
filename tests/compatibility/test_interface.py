from tests.compatibility.names import present, released


def test_every_released_name_is_still_there():
    assert "command metrobench run --simulate" in released()
    assert sorted(released() - present()) == []
