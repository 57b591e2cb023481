from datetime import UTC, datetime

import pytest

from drivers.errors import InputError
from drivers.files.text.events import read_events
from drivers.source import Marker
from tests.drivers.files.text.tables import write

EVENTS = (Marker(1.5, "rest", 60), Marker(90, "mental task", 30.25))
MOMENTS = tuple(event._replace(duration_s=0) for event in EVENTS)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("onset\tduration\tresponse_time\ttrial_type|1.5\t60\tn/a\trest|90\t30.25\t1\tmental task", EVENTS),
        ("Condition;Start;End|mental task;90;120,25|rest;1,5;61,5", EVENTS),
        ("onset_ms,duration,name|1500,60000,rest|90000,30250,mental task", EVENTS),
        ("Start time (min),Duration (s),Phase|0.025,60,rest|1.5,30.25,mental task", EVENTS),
        ("StartTime,EndTime,what|0:01.5,1:01.5,rest|00:01:30,00:02:00.25,mental task", EVENTS),
        ("Session 2||start,stop,label|ms,ms,|1500,61500,rest|90000,120250,mental task", EVENTS),
        ("time_s,label|1.5,rest|90,mental task", MOMENTS),
        ("1.5,rest|90,mental task", MOMENTS),
        ("time code|1.5 7|2 8", (Marker(1.5, "7"), Marker(2, "8"))),
        ("onset|3|n/a|-2", (Marker(-2, "event"), Marker(3, "event"))),
        ("onset\tduration", ()),
    ],
)
def test_events(tmp_path, text, expected):
    assert read_events(write(tmp_path, text.split("|"))) == expected


@pytest.mark.parametrize(
    "times",
    [
        ("23:59:01.5", "00:00:30"),
        ("2024-01-01T23:59:01.5", "2024-01-02 00:00:30"),
        (1704153541500, 1704153630000),
    ],
)
def test_clock_times_need_the_start_of_the_recording(tmp_path, times):
    path = write(tmp_path, ["time,label", f"{times[0]},rest", f"{times[1]},mental task"])
    assert read_events(path, datetime(2024, 1, 1, 23, 59, tzinfo=UTC)) == MOMENTS
    with pytest.raises(InputError, match="not known when the recording began"):
        read_events(path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,label|1500,a|90000,b", "seconds, milliseconds or samples"),
        ("onset_sample,label|15,a", "seconds, milliseconds or samples"),
        ("1,5,a|9,12,b", "has no header"),
        ("who,what|a,b", "no column of event times"),
        ("start,end|9,3", "line 2: the event ends before it starts"),
        ("time,label|1,a|soon,b", 'line 3: "soon"'),
        ("time,label|1,a|,b", "line 3: the event has no time"),
    ],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_events(write(tmp_path, text.split("|")))
