import pytest

from drivers.channel_names import guess_kind
from drivers.channels import Selection, describe, select_channels
from drivers.errors import InputError
from drivers.source import Channel, Kind

NAMES = {
    Kind.ECG: "ECG|ekg|EKG - ERS100C|ECG (.05 - 150 Hz)|ECG100C|ecg_raw|chestECG|ECG A, X, RSPEC-R"
    "| II|MLII|V1|V|aVR|Lead III|II [mV]|Electrocardiogram|Chest ECG",
    Kind.RESP: "RSP|RESP - RSP100C|Respiration|Breathing|Thor|THOR RES|Abdo|resp2_airflow|Force (N)|Atmung"
    "|RSP A, X, RSPEC-R|respiratory|Chest belt",
    Kind.PULSE: "PLETH|PPG100C|Pulse|BVP|cardiac|ABP",
    Kind.OTHER: "resp rate|RespRate|HR|Heart Rate|response|ECG_Rate|ECG_R_Peaks|RSP_Phase|Pulse rate"
    "|EDA|EEG Fp1|chest acc|RESP (bpm)|key_resp.rt|ECG RR|Trigger|Blood flow",
    Kind.UNKNOWN: "Fp1|Grip force (N)|Force|ch1|correspondence|IV|Paw",
}


def named(*names, rate_hz=500.0):
    return [Channel(name, rate_hz) for name in names]


def select(channels, ecg=None, resp=None):
    return select_channels(channels, ecg, resp, "a.csv")


@pytest.mark.parametrize("kind", NAMES)
def test_names_that_labs_use(kind):
    names = NAMES[kind].split("|")
    assert {name: guess_kind(name) for name in names} == dict.fromkeys(names, kind)


def test_the_unit_tells_a_waveform_from_a_rate():
    assert guess_kind("RESP", "bpm") is Kind.OTHER
    assert guess_kind("Force", "N") is Kind.RESP


def test_lead_two_and_the_chest_belt_come_first():
    channels = named("Resp abdomen", "V5", "III", "PLETH", "II", "Resp thorax")
    assert select(channels) == Selection((4, 1, 2), 5)
    assert describe(channels, Selection((4, 1), 5)) == (
        "ECG: the clearest of 5 'II' (500 Hz), 2 'V5' (500 Hz); respiration: 6 'Resp thorax' (500 Hz)"
    )


@pytest.mark.parametrize(("choice", "index"), [("II", 1), ("i", 0), ("3", 2), (" my LEAD", 3), ("lead", 3)])
def test_choice_by_name_part_or_number(choice, index):
    assert select(named("I", "II", "III", "My lead"), choice).ecg == (index,)


@pytest.mark.parametrize(
    ("choice", "finding"),
    [("ECG", "several"), ("x", "no channel"), ("0", "no channel"), ("9", "no channel"), ("", "no channel")],
)
def test_bad_choice_lists_the_channels(choice, finding):
    with pytest.raises(InputError, match=rf"(?s){finding}.*1 'ECG', 2 'ECG'.*--ecg"):
        select(named("ECG", "ECG", "ch9"), choice)


def test_the_live_choice_and_stated_kinds_outrank_names():
    channels = [*named("ECG", "RESP"), Channel("A1", 500, kind=Kind.ECG, chosen=True)]
    assert select(channels) == Selection((2,), None)
    assert select(channels, "ECG", "RESP") == Selection((0,), 1)
    assert select([Channel("ECG", 500, kind=Kind.OTHER), Channel("x", 500, kind=Kind.ECG)]).ecg == (1,)


def test_beats_serve_only_without_an_ecg():
    beats = Channel("RR", 0, "ms", Kind.BEATS)
    assert select([beats]).ecg == select([beats], "1").ecg == (0,)
    assert select([beats, *named("ECG")]).ecg == (1,)


def test_one_channel_cannot_play_both_parts():
    assert select(named("ECG", "RSP"), resp="None").resp is None
    assert select(named("ECG", "RSP"), "RSP").resp is None
    with pytest.raises(InputError, match="both"):
        select(named("ECG", "RSP"), "1", "1")


@pytest.mark.parametrize("name", ["ch1", "column 1", "Channel_2", "0", "", "Voltage (mV)"])
def test_a_lone_meaningless_channel_is_the_ecg(name):
    assert select(named(name)).ecg == select(named(name, "RSP")).ecg == (0,)


@pytest.mark.parametrize("names", [("ch1", "ch2"), ("EDA",), ("Fp1",), ("RESP",), ()])
def test_no_good_guess(names):
    with pytest.raises(InputError, match="holds no ECG"):
        select(named(*names))


def test_a_pulse_wave_is_no_ecg():
    with pytest.raises(InputError, match="a pulse wave is no ECG"):
        select(named("PPG", "RESP"))


@pytest.mark.parametrize("choice", [None, "ECG"])
def test_a_slow_channel_is_no_ecg(choice):
    with pytest.raises(InputError, match=r"(?s)10 Hz.*--rate"):
        select(named("ECG", rate_hz=10), choice)
