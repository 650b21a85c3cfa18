"""What each driver says, word for word, to a table of replies in the instrument's own format."""

import contextlib

import pytest

from drivers.clock import Clock
from drivers.connect import make_heat_source, make_meter
from drivers.interface import ChannelSetup, Connection, Reading
from drivers.links.port import SocketPort
from tests.drivers.bench import PROFILES
from tests.drivers.scripted import scripted
from tests.drivers.test_modbus import TRANSCRIBED

CLEAR = "\x03"
NO_ERROR = 'SYST:ERR? → +0,"No error"'
TEN_VOLTS = ChannelSetup("dc-voltage", 10)
CONF = 'CONF? → "VOLT +1.00000000E+01,+3.00000000E-06"'
HP_WORDS = ("INP:IMP:AUTO", "CALC:STAT?")


def hp_dialect(identity, before="", node="", *, filter="", nplc=10, local="SYST:LOC"):
    """Models with a `node` keep autozero, the input and the null under their function."""
    impedance, null = (f"{node}IMP:AUTO", f"{node}NULL:STAT?") if node else HP_WORDS
    settings = f"""{CONF} | VOLT:DC:NPLC? → {nplc:+.8E} | {node}ZERO:AUTO? → 1
        {filter and f"{filter}? → 0"} | {impedance}? → 1 | {null} → 0"""
    return f"""{before} | *IDN? → {identity} | *RST | *CLS
        CONF:VOLT:DC 10 | VOLT:DC:NPLC {nplc} | {node}ZERO:AUTO ON | {NO_ERROR}
        {filter and f"{filter} OFF | {NO_ERROR}"} | {impedance} ON | {NO_ERROR}
        VOLT:DC:RANG? → +1.00000000E+01 | {settings}
        READ? → +1.26283000E-04 | {settings} | {local}"""


def siglent(identity):
    settings = """CONF? → "VOLT +2.00000000E-01" | VOLT:DC:NPLC? → +1.00000000E+01
        VOLT:DC:IMP? → 10G | VOLT:DC:NULL:STAT? → 0"""
    return f"""*IDN? → {identity} | *RST | *CLS | CONF:VOLT:DC 0.2 | VOLT:DC:NPLC 10 | {NO_ERROR}
        VOLT:DC:IMP 10G | {NO_ERROR} | VOLT:DC:RANG? → +2.00000000E-01 | {settings}
        READ? → +1.26283000E-04 | {settings}"""


def rigol(model, rate, reading):
    settings = f""":FUNC? → DCV | :MEAS:VOLT:DC:RANG? → 1 | :RATE:VOLT:DC? → {rate}
        :MEAS:VOLT:DC:IMP? → 10G | :CALC:FUNC? → NONE"""
    return f"""*IDN? → Rigol Technologies,{model},DM3A020100823,01.01.00.01.01.00
        CMDSET RIGOL | *RST | *CLS | :FUNC:VOLT:DC | :MEAS:VOLT:DC 1 | :RATE:VOLT:DC S
        :{NO_ERROR} | :MEAS:VOLT:DC:IMP 10G | :{NO_ERROR} | :MEAS:VOLT:DC:RANG? → 1 | {settings}
        :MEAS? → FALSE | :MEAS? → TRUE | :MEAS:VOLT:DC? → {reading} | {settings}"""


def scanner(identity):
    settings = """ROUT:SCAN? → #210(@103,108) | VOLT:DC:RANG? (@103) → +1.00000000E-01
        TEMP:TRAN:TC:RJUN:TYPE? (@108) → INT | TEMP:TRAN:TC:CHEC? (@108) → 1
        TEMP:NPLC? (@108) → +1.00000000E+01 | UNIT:TEMP? (@108) → C
        FUNC? (@108) → "TEMP" | CALC:SCAL:STAT? (@108) → 0
        VOLT:DC:NPLC? (@103) → +1.00000000E+01 | ZERO:AUTO? (@103) → 1 | INP:IMP:AUTO? (@103) → 1
        FUNC? (@103) → "VOLT" | CALC:SCAL:STAT? (@103) → 0"""
    return f"""*IDN? → {identity} | *RST | *CLS
        CONF:TEMP TC,K,(@108) | TEMP:TRAN:TC:RJUN:TYPE INT,(@108) | TEMP:TRAN:TC:CHEC ON,(@108)
        TEMP:NPLC 10,(@108) | UNIT:TEMP C,(@108) | {NO_ERROR}
        CONF:VOLT:DC 0.1,(@103) | VOLT:DC:NPLC 10,(@103) | ZERO:AUTO ON,(@103) | {NO_ERROR}
        INP:IMP:AUTO ON,(@103) | {NO_ERROR}
        VOLT:DC:RANG? (@103) → +1.00000000E-01 | ROUT:SCAN (@103,108) | {NO_ERROR} | {settings}
        READ? → +2.87536000E-04,+2.61950000E+01 | {settings} | SYST:LOC"""


def plain_scpi(identity):
    conf = 'CONF? → "VOLT +1.0E+00"'
    return f"""*IDN? → {identity} | *RST | *CLS | CONF:VOLT:DC 1 | {NO_ERROR}
        VOLT:DC:RANG? → 1 | {conf} | READ? → 0.67144 | {conf}"""


SCAN = [
    ChannelSetup("temperature", input="108", transducer="K"),
    ChannelSetup("dc-voltage", 0.1, "103"),
]
K2000 = """:SENS:FUNC? → "VOLT:DC" | :VOLT:DC:RANG? → 1010.000000 | :VOLT:DC:NPLC? → 10.00
    :SYST:AZER:STAT? → 1 | :VOLT:DC:REF:STAT? → 0 | :VOLT:DC:AVER:STAT? → 0"""
DMM6500 = """:SENS:FUNC? → "RES" | :RES:RANG:AUTO? → 1 | :RES:NPLC? → 5 | :RES:AZER? → 1
    :RES:REL:STAT? → 0 | :RES:AVER:STAT? → 0"""
K2182A = """:SENS:CHAN? → 1 | :SENS:VOLT:CHAN1:RANG? → 0.010000 | :SENS:VOLT:CHAN1:DFIL:STAT? → 0
    :SENS:VOLT:NPLC? → 5.00 | :SYST:AZER:STAT? → 1 | :SENS:VOLT:CHAN1:LPAS? → 0
    :SENS:VOLT:CHAN1:REF:STAT? → 0"""
HP34420A = f"""ROUT:TERM? → FRON2 | {CONF} | SENS2:VOLT:DC:NPLC? → +1.00000000E+01 | INP:FILT? → 0
    SENS2:VOLT:DC:NULL:STAT? → 0"""
F1586A = "ROUT:SCAN? → 101 | TEMP:FRTD:A385:RZER? (@101) → 1.000000e+02"
HP_READING = [Reading(1.26283e-4, 10)]
SCAN_READINGS = [Reading(26.195), Reading(2.87536e-4, 0.1)]
KEYSIGHT = "Keysight Technologies,{},MY53220594,A.02.14-02.40-02.14-00.49-01-01"
FLUKE = "FLUKE,{},3821015,08/02/10-11:53"

# Model: its channels, the readings that must come out, the reply's line end, and the dialogue.
METERS = {
    **{
        model: ([TEN_VOLTS], HP_READING, end, transcript)
        for model, end, transcript in (
            ("hp-34401a", "\r\n",
             hp_dialect("HEWLETT-PACKARD,34401A,0,5-1-1", f"{CLEAR} | SYST:REM")),
            ("prist-v7-78-1", "\n", hp_dialect("Prist,V7-78/1,TW00053362,03.45-01-04", "SYST:REM")),
            ("agilent-34410a", "\n",
             hp_dialect("Agilent Technologies,34410A,MY47001234,2.35-2.35-0.09-46-09", "",
                        "VOLT:DC:", local="SYST:COMM:RLST LOC")),
            *((f"keysight-{n}a", "\n", hp_dialect(KEYSIGHT.format(f"{n}A"), "", "VOLT:DC:"))
              for n in (34460, 34461, 34465)),
            *((f"gwinstek-gdm-{n}", "\r\n",
               hp_dialect(f"GWInstek,GDM{n},GER1234,M1.02_S1.02", "SYST:REM", "VOLT:DC:", nplc=12))
              for n in (9060, 9061)),
            *((f"fluke-{n}a", "\r\n",
               hp_dialect(FLUKE.format(f"{n}A"), "SYST:REM", filter="VOLT:DC:FILT:DIG"))
              for n in (8845, 8846)),
        )
    },
    **{
        model: ([ChannelSetup("dc-voltage", 0.2)], [Reading(1.26283e-4, 0.2)], "\n", siglent(name))
        for model, name in (
            ("siglent-sdm3055", "Siglent Technologies,SDM3055,SDM35HBC900580,1.02.01.28"),
            ("akip-2101", "AKIP,AKIP-2101/2,SDM36HBC900580,3.01.01.07"),
        )
    },
    "rigol-dm3058": (
        [ChannelSetup("dc-voltage", 2)], [Reading(-4.59713983e-4, 2)], "\n",
        rigol("DM3058", "S", "#9000000015-4.59713983e-04"),
    ),
    "rigol-dm3068": (
        [ChannelSetup("dc-voltage", 2)], [Reading(8.492853e-5, 2)], "\n",
        rigol("DM3068", "SLOW", "8,492853e-05"),
    ),
    "keithley-2000": (
        [ChannelSetup("dc-voltage", 1000)], [Reading(25.2756984, 1000)], "\n\r",
        f"""{CLEAR} → DCL | *IDN? → KEITHLEY INSTRUMENTS INC.,MODEL 2000,0944865,A17  /A02
        *RST | *CLS | :INIT:CONT OFF | :FORM:ELEM READ | :CONF:VOLT:DC | :VOLT:DC:RANG 1000
        :VOLT:DC:NPLC 10 | :SYST:AZER:STAT ON | :SYST:ERR? → 0,"No error"
        :VOLT:DC:RANG? → 1010.000000 | {K2000} | :READ? → +2.52756984E+01 | {K2000} | :SYST:LOC""",
    ),
    "keithley-dmm6500": (
        [ChannelSetup("resistance")], [Reading(1.234567, 10)], "\n",
        f"""*IDN? → KEITHLEY INSTRUMENTS,MODEL DMM6500,04089762,1.6.3d | *RST | *CLS
        *LANG? → SCPI | :SENS:FUNC "RES" | :RES:RANG:AUTO ON | :RES:NPLC 5 | :RES:AZER ON
        :SYST:ERR? → 0,"No error;0;0 0" | {DMM6500}
        :READ? → 1.234567E+00 | :RES:RANG? → 10 | {DMM6500} | logout""",
    ),
    "keithley-2182a": (
        [ChannelSetup("dc-voltage", 0.01)], [Reading(3.00409246e-8, 0.01)], "\r",
        f"""*IDN? → KEITHLEY INSTRUMENTS INC.,MODEL 2182A,1340129,C02  /A02
        *RST | *CLS | :INIT:CONT OFF | :SENS:FUNC 'VOLT' | :SENS:CHAN 1
        :SENS:VOLT:CHAN1:RANG 0.01 | :SENS:VOLT:NPLC 5 | :SYST:AZER:STAT ON
        :SENS:VOLT:CHAN1:LPAS OFF | :SENS:VOLT:CHAN1:DFIL:STAT OFF | :SYST:ERR? → 0,"No error"
        :SENS:VOLT:CHAN1:RANG? → 0.010000 | {K2182A}
        :READ? → +3.00409246E-08 | {K2182A} | :SYST:LOC""",
    ),
    "hp-34420a": (
        [ChannelSetup("dc-voltage", 10, "2")], HP_READING, "\r\n",
        f"""{CLEAR} | SYST:REM | *IDN? → HEWLETT-PACKARD,34420A,0,10.0-5.0-3.0 | *RST | *CLS
        CONF:VOLT:DC DEF,DEF,(@FRONT2) | SENS2:VOLT:DC:RANG 10 | {NO_ERROR}
        SENS2:VOLT:DC:NPLC 10 | INP:FILT OFF | {NO_ERROR} | SENS2:VOLT:DC:RANG? → +1.00000000E+01
        {HP34420A} | READ? → +1.26283000E-04 | {HP34420A} | SYST:LOC""",
    ),
    "digital-potentiometer": (
        [ChannelSetup("dc-voltage", 1)], [Reading(0.67144, 1)], "\n",
        plain_scpi("ACME,Potentiometer,1,1") + "| SYST:LOC",
    ),
    "generic-scpi": (
        [ChannelSetup("dc-voltage", 1)], [Reading(0.67144, 1)], "\n", plain_scpi("ACME,X1,1,1")
    ),
    "hp-34970a": (SCAN, SCAN_READINGS, "\r\n", scanner("HEWLETT-PACKARD,34970A,0,13-2-2")),
    "keysight-daq970a": (SCAN, SCAN_READINGS, "\n", scanner(KEYSIGHT.format("DAQ973A"))),
    "fluke-1586a": (
        [ChannelSetup("temperature", input="101", transducer="Pt100")], [Reading(25.1234)], "\r\n",
        f"""*IDN? → FLUKE,1586A,12345678,1.02 | *RST | *CLS | UNIT:TEMP C
        CONF:TEMP FRTD,A385,(@101) | TEMP:FRTD:A385:RZER 100,(@101) | {NO_ERROR}
        ROUT:SCAN (@101) | TRIG:COUN 1 | {NO_ERROR} | {F1586A}
        INIT | STAT:OPER? → 0 | STAT:OPER? → 272 | DATA:READ? → 2.512340e+01 | {F1586A}""",
    ),
    "fluke-1502a": (
        [ChannelSetup("temperature")], [Reading(-5.25)], "\r\n",
        "*IDN? → HART,1502A,A12345,1.10 | sa=0 | u=c | t → t:   -5.250 C 12:00:01",
    ),
    "fluke-1504": (
        [ChannelSetup("resistance-4w")], [Reading(10012.34)], "\r\n",
        "*IDN? → HART,1504,A12345,1.10 | sa=0 | u=o | t → t: 10012.34 O",
    ),
    "fluke-1521": (
        [ChannelSetup("temperature")], [Reading(25.587)], "\r\n",
        "*IDN? → HART,1522,A12345,1.10 | sa=0 | u=c | fetch? → t: 25.587 C",
    ),
    "isotech-millik": (
        [ChannelSetup("resistance-4w", 115, "2")], [Reading(100.00123, 115)], "\r",
        """MILLIK:REMOTE | *IDN? → Isothermal Technology,milliK,21-P2460,4.0.0
        SENSE:CHANNEL 2 | SENSE:FUNCTION RESISTANCE | SENSE:RESISTANCE:RANGE 115
        SENSE:RESISTANCE:WIRES 4 | SENSE:CURRENT NORMAL | READ? → 100.00123 | MILLIK:LOCAL""",
    ),
    "fluke-1529": (
        [ChannelSetup("resistance-4w", input="2")], [Reading(100.0021)], "\r\n",
        """*IDN? → HART,1529,A09001,1.11 | FORM:STAM ON
        FETC? 2 → 1,2,100.0012,O,11,43,22,2000,9,5 | FETC? 2 → 0,2,100.0012,O,11,43,22,2000,9,5
        FETC? 2 → 1,2,100.0021,O,11,43,23,2000,9,5""",
    ),
    "lakeshore-336": (
        [ChannelSetup("temperature", input="B")], [Reading(-195.8)], "\r\n",
        """*IDN? → LSCI,MODEL336,LSA2CMQ/LSA2C8R,2.9 | *CLS | *ESR? → 000
        RDGST? B → 000 | CRDG? B → -195.800 | RDGST? B → 000 | MODE 0""",
    ),
}  # fmt: skip


@pytest.fixture(autouse=True)
def _patient(monkeypatch):
    """On a loaded machine, a late answer would add a query for the identity."""
    monkeypatch.setattr("drivers.protocols.dialogue._NETWORK_GLANCE", 30)
    monkeypatch.setattr("drivers.protocols.dialogue._SERIAL_GLANCE", 30)


@contextlib.contextmanager
def following(model, transcript, end):
    """Plays the instrument's part, and checks that the driver said exactly its own."""
    turns = [turn.strip(" ").partition(" → ") for turn in transcript.replace("\n", "|").split("|")]
    replies = {}
    for command, _, reply in turns:
        replies.setdefault(command, []).extend([reply] if reply else [])
    serial = not PROFILES[model].file.link.tcp_port
    with scripted(replies, serial=serial, end=end) as (address, heard):
        yield Connection(address)
    assert heard == [command for command, _, _ in turns if command]


def read_once(model, connection, channels):
    meter = make_meter(PROFILES[model], connection, channels, clock=Clock(100))
    with contextlib.closing(meter):
        meter.open()
        return [reading for (reading,) in meter.read()]


@pytest.mark.parametrize("model", METERS)
def test_meter(model):
    channels, expected, end, transcript = METERS[model]
    with following(model, transcript, end) as connection:
        assert read_once(model, connection, channels) == expected


def dry_block(model):
    clear, on = "UNIT:TEMP? → C | SOUR:PROT:TRIP? → 0", "OUTP:STAT? → 1"
    start = f'*IDN? → FLUKE,{model},A1,1.0 | *CLS | SYST:ERR? → 0,"No error" | UNIT:TEMP? → C'
    as_left, cool = f"{clear} | {on} | SOUR:SPO? → 100.000", {9142: 25, 9143: 33, 9144: 50}[model]
    return f"""{start} | {clear} | SOUR:PROT:TRIP? → 0 | SOUR:SPO 100.00 | SOUR:SPO? → 100,000
        OUTP:STAT 1 | {as_left} | {as_left} | SOUR:SENS:DATA? → 55,690
        {start} | SOUR:SPO? → 100.000 | SOUR:SPO {cool}.00 | SOUR:SPO? → {cool}.000
        OUTP:STAT 0 | OUTP:STAT? → 0"""


BATH_START = "*ver → ver.7341,1.08 | sa=0 | u=c | u → u: c"
BATH_AS_LEFT = "u → u: c | c → c: 620 C, in | s → set: 100.00 C"


def dry_well(model, side=""):
    prefix = side and f"{side.upper()}:"
    start = f"*ver → ver.{model},1.21 | {prefix}sa=0 | {prefix}u=c | u → u: C"
    asked = f"{prefix}s → set{side}: 100.00 C"
    return f"""{start} | u → u: C | {prefix}s=100.00 | {asked} | u → u: C | {asked} | u → u: C
        {asked} | {prefix}t → t{side}: 55.69 C
        {start} | {asked} | {prefix}s=60.00 | {prefix}s → set{side}: 60.00 C"""


LAUDA_AS_LEFT = "STATUS → 0 | IN_MODE_02 → 0 | IN_SP_00 → 100.00"
JULABO = "VERSION → JULABO CRYOCOMPACT CF31/41 VERSION 5.0"
STOPPED, STARTED = "STATUS → 02 REMOTE STOP", "STATUS → \x1303 REMOTE START\x11"
JULABO_AS_LEFT = f"{STARTED} | {STARTED} | IN_MODE_05 → 1 | IN_SP_00 → 100.00"
SOURCES = {
    **{f"hart-{model}": (60, dry_well(model)) for model in (9103, 9141)},
    "hart-9009": (60, dry_well(9009, "h")),
    "hart-9009-cold": (60, dry_well(9009, "c")),
    "lauda-bath": (
        None,
        f"""TYPE → ECO | STATUS → 0 | STATUS → 0 | OUT_SP_00_100.00 → OK | IN_SP_00 → 100.00
        START → OK | {LAUDA_AS_LEFT} | {LAUDA_AS_LEFT} | IN_PV_00 → 055.69
        TYPE → ECO | IN_SP_00 → 100.00 | OUT_SP_00_25.00 → OK | IN_SP_00 → 025.00
        STOP → OK | IN_MODE_02 → 1""",
    ),
    "julabo-bath": (
        None,
        f"""{JULABO} | {STOPPED} | {STOPPED} | {STOPPED} | {STOPPED}
        OUT_SP_00 100.00 | IN_SP_00 → 100.00 | OUT_MODE_05 1 | {JULABO_AS_LEFT} | {JULABO_AS_LEFT}
        IN_PV_00 → 55.69 | {JULABO} | {STARTED} | IN_SP_00 → 100.00 | OUT_SP_00 25.00
        IN_SP_00 → 25.00 | OUT_MODE_05 0 | IN_MODE_05 → 0""",
    ),
    **{f"fluke-{model}": (None, dry_block(model)) for model in (9142, 9143, 9144)},
    "hart-bath": (
        60,
        f"""{BATH_START} | u → u: C | c → c: 620 C, in | c → cu: 120 C, in
        s=100.00 | s → set: 100.00 C | {BATH_AS_LEFT} | {BATH_AS_LEFT} | t → t: 55.69 C
        {BATH_START} | s → set: 100.00 C | s=60.00 | s → set: 60.00 C""",
    ),
}


@pytest.mark.parametrize("model", SOURCES)
def test_heat_source(model):
    safe, transcript = SOURCES[model]
    with following(model, transcript, "\r") as connection:
        source = make_heat_source(
            PROFILES[model], connection, limits=(0, 150), safe_temperature=safe, clock=Clock()
        )
        with contextlib.closing(source):
            source.open()
            source.set_point(100)
            assert source.temperature() == 55.69
            source.make_safe()


def test_generic_lines_never_takes_the_line_that_it_joined_midway(monkeypatch):
    arrivals = iter([b"", b"456\r\n1,5\r\n", b"-2.", b"5E-3\r\n"])
    monkeypatch.setattr(SocketPort, "receive", lambda _self, _patience: next(arrivals, b""))
    monkeypatch.setattr("drivers.protocols.printer._LONGEST_ABSENCE", 60)
    with scripted({}, serial=True) as (address, heard):
        readings = read_once("generic-lines", Connection(address), [ChannelSetup("dc-voltage")])
    assert (readings, heard) == ([Reading(-0.0025)], [])


def test_every_profile_with_a_link_has_a_transcript():
    covered = {*METERS, *SOURCES, *TRANSCRIBED, "generic-lines", "generic-lines-comma"}
    assert covered == {name for name, profile in PROFILES.items() if profile.kind != "manual"}
