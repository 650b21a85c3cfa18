"""Messages that name a plan's keys, as the window words them: by the fields that it shows."""

from processing.messages import Language, Message, msg

# By the first words of the message that each stands for.
IN_THE_WINDOW: dict[str, Message] = {
    "{name}: the instrument's error is not in the result, because no accuracy": msg(
        "{name}: the instrument's error is not in the result. Give the channel a class or "
        "another accuracy in Set-up."
    ),
    "{name}: the instrument's error is not in the result, because it depends": msg(
        "{name}: the instrument's error is not in the result, because it depends on the sensor."
        " Choose “Sensor set on the instrument” ({choices}), or give an accuracy."
    ),
    "{name}: the room, at {ambient}": msg(
        "{name}: the room, at {ambient}, is outside the instrument's rated band, and the "
        "additional error is not in the result. Give it under “Further errors”."
    ),
    "{name}: on this range the input has 10": msg(
        "{name}: on this range the input has 10 MΩ, so a source of 1 kΩ reads 100 ppm low. If "
        "that matters, give both resistances under “Further errors”."
    ),
    "Its input may be at 10": msg(
        "Its input may be at 10 MΩ, where a source of 1 kΩ reads 100 ppm low. Give both "
        "resistances under “Further errors”."
    ),
    "No new reading within {time}. If": msg(
        "No new reading within {time}. If the instrument is set to a slower pace, give its "
        "update period under “Link settings”."
    ),
    "{problem} With these settings a query": msg(
        "{problem} With these settings a query can take {time}: raise the timeout under “Link "
        "settings”, or clear it."
    ),
    "The limits of {model} depend": msg(
        "The limits of {model} depend on the unit and its fluid. Give its lowest and highest "
        "set point."
    ),
    "{model} cannot be switched off remotely. Give": msg(
        "{model} cannot be switched off remotely. Give a safe temperature to leave it at."
    ),
    "time_limit must be": msg("The time allowed for a point must be longer than the window."),
    "Only the instrument named in calibration.heat": msg(
        "Only the calibration's heat source takes this."
    ),
    "A calibration does not use this key": msg("A calibration does not use this. Clear the field."),
    "The reference must read a temperature, or": msg(
        "The reference needs a unit of temperature, or a sensor."
    ),
    "One limit cannot be both": msg(
        "One limit cannot be both mV and Ω. Give each sensor's channel its own, under “Further "
        "errors”."
    ),
    "Give both vary": msg("Give both the quantity that you set and its values."),
    "This plan goes through points": msg(
        "This plan goes through points: give the number of readings at each."
    ),
    "Write a number, or “auto”": msg("Write a number, or leave it empty for autorange."),
    "The reference did not stabilise at": msg(
        "The reference did not stabilise at {t}. Check the heat source, or allow more under "
        "“When the reference counts as stable”."
    ),
    "Check the leads, or remove null": msg("Check the leads, or measure without a null."),
    "Stopped: the readings have not settled": msg(
        "Stopped: the readings have not settled. Set-up can allow a longer wait for a warm-up."
    ),
    "{name}: a run resets the meter": msg(
        "{name}: a run resets the meter, which clears a null made on its panel. Under “Null”, "
        "choose “Measure at the start”."
    ),
    "{name}: {reading} looks like an outlier, but was kept. Choose Grubbs' criterion ({@": msg(
        "{name}: {reading} looks like an outlier, but was kept. Grubbs' criterion leaves such "
        "readings out."
    ),
    "The table goes through its points in cycles": msg(
        "The table goes through its points in cycles, which are averaged. With {@repeats}, each"
        " visit can be judged by itself."
    ),
    "State the accuracy in one way: a class": msg(
        "State the accuracy in one way: a class, a scale division, or data-sheet terms."
    ),
}
_OPENINGS = tuple(IN_THE_WINDOW)


class WindowLanguage(Language):
    def template(self, message: Message) -> str:
        if (own := message.template).startswith(_OPENINGS):
            message = next(IN_THE_WINDOW[words] for words in _OPENINGS if own.startswith(words))
        return super().template(message)
