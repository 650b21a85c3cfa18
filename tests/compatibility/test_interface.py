import re

from daq.storage.records import decode_message, encode_message
from processing.messages import Message
from tests.compatibility.names import present, released
from tools.catalogue import stored_messages
from ui import load_language


def test_every_released_name_is_still_there():
    pinned = {
        "command metrobench run --simulate",
        "python daq.Run.start(simulate)",
        "python processing.Series.of(2: name)",
        "python sensor().signal(2: cold_junction)",
    }
    assert pinned <= released()
    assert sorted(released() - present()) == []


def test_every_message_that_a_released_run_may_hold_is_shown_in_both_languages():
    assert ("", "The run began.") in stored_messages()
    english, russian = load_language("en"), load_language("ru")
    for context, template in stored_messages():
        values = {slot: f"<{slot}>" for slot in re.findall(r"\{(\w+)\}", template)}
        message = decode_message(encode_message(Message(template, values, context)))
        assert (context, template) in russian.catalogue
        for language in (english, russian):
            assert all(value in language.text(message) for value in values.values()), template
