"""The AcqKnowledge driver against its emulator, over real sockets on loopback."""

import contextlib
import socket
import struct
import sys
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.biopac import control, discovery, receiver
from drivers.biopac.devices import ACQKNOWLEDGE
from drivers.biopac.layout import Splitter, Track
from drivers.channels import select_channels
from drivers.errors import InputError, SourceLostError
from drivers.source import Channel, Marker
from tests.drivers.bench import (
    FAST,
    Tap,
    assert_same_beats,
    choose_signals,
    generated,
    split,
    tapped,
    wait_for,
)
from tools.emulators.acqknowledge import LOOPBACK, AcqKnowledgeEmulator
from tools.emulators.acqknowledge_graph import SHORT_SCALE, GraphChannel

RATE_HZ = 1000.0


@pytest.fixture(autouse=True)
def frequent_checks(monkeypatch):
    monkeypatch.setattr(receiver, "CHECK_EVERY_S", 0.05)
    monkeypatch.setattr(receiver, "SILENT_AFTER_S", 60.0)


def program(signals=None, **options):
    ecg, resp = signals or generated(RATE_HZ)
    return AcqKnowledgeEmulator(ecg, resp[::8], **{"speed": FAST, "resp_divider": 8} | options)


def toggles(emulator):
    return emulator.calls.count("toggleAcquisition")


@pytest.mark.parametrize("origin", ["generated", "recorded"])
def test_a_recording_arrives_sample_for_sample_with_the_same_beats(request, origin):
    ecg, resp = signals = choose_signals(request, origin, RATE_HZ)
    with program(signals, split_writes=True) as emulator, tapped(ACQKNOWLEDGE, emulator) as tap:
        tap.until_count(len(ecg)).until_count(len(resp[::8]), channel=1)
    assert [channel.rate_hz for channel in tap.channels] == [1000, 125]
    assert select_channels(tap.channels, None, None, origin) == ((0,), 1)
    np.testing.assert_array_equal(tap.values(0), ecg)
    np.testing.assert_array_equal(tap.values(1), resp[::8])
    np.testing.assert_array_equal(tap.times_s(0), np.arange(len(ecg)) / RATE_HZ)
    np.testing.assert_array_equal(tap.times_s(1), tap.times_s(0)[::8])
    assert_same_beats(tap.values(0), ecg, RATE_HZ)


def test_an_old_version_without_labels_or_formats_and_with_every_type_of_channel():
    ecg = generated(RATE_HZ).ecg
    line = np.repeat([0.0, 5.0, 0.0, 5.0], 250)
    with program(refused=("getChannelLabel", "changeDataType"), until_s=2) as emulator:
        emulator.graph.channels += [
            GraphChannel("calc", 0, "", np.array([60.5]), 512, {"type": "float", "endian": "big"}),
            GraphChannel("digital", 3, "", line, 2),
        ]
        with tapped(ACQKNOWLEDGE, emulator) as tap:
            tap.until_count(2000)
    assert [channel.name for channel in tap.channels] == ["A1", "A2", "D3", "C0"]
    np.testing.assert_allclose(tap.values(0), ecg[:2000], rtol=0, atol=SHORT_SCALE / 2)
    assert list(tap.values(3)) == [60.5] * 4
    assert tap.markers == [Marker(0.5, "D3"), Marker(1.5, "D3")]


def test_it_stops_what_it_started_and_can_start_again():
    with program(until_s=1) as emulator, tapped(ACQKNOWLEDGE, emulator) as tap:
        tap.until_count(1000)
        tap.source.close()
        tap.source.close()
        assert (emulator.acquiring, toggles(emulator)) == (False, 2)
        emulator.play_until(2)
        again = Tap(tap.source).until_count(1000)
    assert again.times_s()[0] == 0
    np.testing.assert_array_equal(again.values(), generated(RATE_HZ).ecg[1000:2000])


def test_a_running_acquisition_is_refused_and_left_untouched():
    with program() as emulator:
        emulator.press_start()
        source = ACQKNOWLEDGE.make(**emulator.options)
        with pytest.raises(InputError, match="already acquiring"):
            source.open()
        source.close()
        assert emulator.calls == ["getAcquisitionInProgress"]


def test_the_operators_acquisition_is_awaited_and_never_stopped():
    with program(until_s=1) as emulator:
        with tapped(ACQKNOWLEDGE, emulator, wait=True) as tap:
            assert tap.source.reopen_when_silent is False
            tap.until_notice("press Start")
            emulator.press_start()
            tap.until_count(1000)
        assert tap.notices[-1].text == ""
        assert (emulator.acquiring, toggles(emulator)) == (True, 0)


def test_the_operators_restart_is_not_taken_for_our_acquisition():
    with program(until_s=1) as emulator:
        with tapped(ACQKNOWLEDGE, emulator) as tap:
            tap.until_count(1000)
            emulator.press_stop()
            emulator.press_start()
        assert (emulator.acquiring, toggles(emulator)) == (True, 1)


def test_a_silent_acquisition_is_kept_and_resumes(monkeypatch):
    monkeypatch.setattr(receiver, "SILENT_AFTER_S", 0.05)
    with program(until_s=1) as emulator:
        with tapped(ACQKNOWLEDGE, emulator) as tap:
            tap.until_count(1000).until_notice("sends nothing")
            emulator.play_until(2)
            tap.until_count(2000).until_notice("sends nothing")
        assert emulator.acquiring
    np.testing.assert_array_equal(tap.values(), generated(RATE_HZ).ecg[:2000])


def test_a_broken_data_connection_never_costs_acqknowledge_its_recording():
    with program(until_s=1) as emulator, tapped(ACQKNOWLEDGE, emulator) as tap:
        tap.until_count(1000)
        emulator.cut_data()
        tap.until_lost("stopped sending")
        tap.source.close()
        again = Tap(tap.source).until_notice("cannot be joined midway")
        assert emulator.acquiring
        emulator.press_stop()
        again.until_notice("press Start in")
        emulator.play_until(2)
        emulator.press_start()
        again.until_count(1000)
        again.source.close()
        assert (emulator.acquiring, toggles(emulator)) == (True, 1)


def test_after_quitting_and_returning_the_operator_starts():
    with program(until_s=1) as emulator, tapped(ACQKNOWLEDGE, emulator) as tap:
        wait_for(lambda: emulator.caught_up)
        emulator.unplug()
        tap.until_lost("stopped sending")
        assert tap.count() == 1000
        tap.source.close()
        with pytest.raises(InputError, match="does not answer at"):
            tap.source.open()
        emulator.plug_in()
        emulator.play_until(2)
        again = Tap(tap.source).until_notice("press Start in")
        emulator.press_start()
        again.until_count(1000)
    assert toggles(emulator) == 1
    np.testing.assert_array_equal(again.values(), generated(RATE_HZ).ecg[1000:2000])


@pytest.mark.parametrize("just_before_start", [False, True])
def test_changed_channels_are_never_decoded_with_the_old_layout(monkeypatch, just_before_start):
    monkeypatch.setattr(receiver, "CHECK_EVERY_S", 60.0 if just_before_start else 0.05)
    with program(until_s=1) as emulator, tapped(ACQKNOWLEDGE, emulator, wait=True) as tap:
        tap.until_notice("press Start")
        emulator.graph.channels[1].divider = 4
        if just_before_start:
            emulator.press_start()
        tap.until_lost("were changed")
        assert tap.count() == 0
        emulator.press_stop()
        assert tap.source.open()[1].rate_hz == 250


def test_a_newly_opened_graph_is_set_up_while_waiting():
    with program(until_s=1) as emulator, tapped(ACQKNOWLEDGE, emulator, wait=True) as tap:
        emulator.graph.settings["DataConnectionMethod"] = "multiple"
        wait_for(lambda: emulator.graph.settings["DataConnectionMethod"] == "single")
        emulator.press_start()
        tap.until_count(1000)


@pytest.mark.skipif(sys.platform == "darwin", reason="macOS has only one loopback address")
def test_data_is_taken_only_from_acqknowledges_computer():
    with program(until_s=1) as emulator, tapped(ACQKNOWLEDGE, emulator, wait=True) as tap:
        address = LOOPBACK, emulator.graph.settings["SingleConnectionModePort"]
        assert emulator.graph.settings["DataConnectionHostname"] == LOOPBACK
        with socket.create_connection(address, 30, source_address=("127.0.0.2", 0)) as stranger:
            assert stranger.recv(1) == b""
        emulator.press_start()
        tap.until_count(1000)


def test_a_data_port_in_use_is_refused_before_anything_starts():
    with program() as emulator, socket.create_server((LOOPBACK, 0)) as other:
        with pytest.raises(InputError, match="--data-port"):
            ACQKNOWLEDGE.make(**emulator.options | {"data_port": other.getsockname()[1]}).open()
        assert toggles(emulator) == 0


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda graph: graph.channels.clear(), "no channel"),
        (lambda graph: setattr(graph, "rate_hz", 0.0), "sampling rate"),
        (lambda graph: setattr(graph, "rate_hz", "fast"), "getSamplingRate"),
        (lambda graph: setattr(graph.channels[1], "divider", 0), "getDownsamplingDivider"),
        (lambda graph: setattr(graph.channels[1], "divider", 1 << 30), "too far apart"),
    ],
)
def test_an_unusable_graph_is_refused(change, words):
    with program() as emulator:
        change(emulator.graph)
        with pytest.raises(InputError, match=words):
            ACQKNOWLEDGE.make(**emulator.options).open()
        assert toggles(emulator) == 0


@pytest.mark.parametrize(
    "reply",
    [
        b"",
        b"SSH-2.0\r\n",
        b"HTTP/1.0 404 No\r\n\r\n<html>no</html>",
        b"HTTP/1.0 200 OK\r\n\r\n<methodResponse><params><param><value><int>x</int>",
        b"HTTP/1.0 200 OK\r\n\r\n<a>" + b"x" * 3_000_000,
    ],
    ids=["hangs up", "not http", "web page", "bad value", "endless"],
)
def test_another_program_is_refused_and_no_call_is_repeated(reply):
    with socket.create_server((LOOPBACK, 0)) as server:

        def serve():
            with server.accept()[0] as connection, contextlib.suppress(OSError):
                request = b""
                while b"</methodCall>" not in request:
                    request += connection.recv(4096)
                connection.sendall(reply)

        thread = threading.Thread(target=serve, daemon=True)
        thread.start()
        with pytest.raises(InputError, match="does not answer"):
            control.Control(*server.getsockname()).call("toggleAcquisition")
        thread.join()
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_a_start_whose_answer_is_lost_is_received_but_not_owned(monkeypatch):
    call = control.Control.call

    def lose_answer(self, method, *arguments):
        reply = call(self, method, *arguments)
        if method == "toggleAcquisition":
            raise SourceLostError("no answer")
        return reply

    monkeypatch.setattr(control.Control, "call", lose_answer)
    with program(until_s=1) as emulator:
        with tapped(ACQKNOWLEDGE, emulator) as tap:
            tap.until_count(1000)
        assert (emulator.acquiring, toggles(emulator)) == (True, 1)


@given(
    shapes=st.lists(
        st.tuples(st.sampled_from([1, 2, 3, 4, 16]), st.sampled_from(["<d", ">f", ">h"])),
        min_size=1,
        max_size=5,
    ),
    cuts=st.lists(st.integers(0, 4000), max_size=30),
    damage=st.binary(min_size=1, max_size=8),
)
def test_any_dividers_formats_and_splits_decode_and_damage_shifts_nothing(shapes, cuts, damage):
    tracks = tuple(Track(Channel("", 96 / divider), False, divider, code) for divider, code in shapes)
    data = b"".join(
        struct.pack(code, 100 * index + tick)
        for tick in range(100)
        for index, (divider, code) in enumerate(shapes)
        if tick % divider == 0
    )
    splitter = Splitter(tracks)
    chunks = [chunk for piece in split(damage + data[len(damage) :], cuts) for chunk in splitter.feed(piece)]
    for index, (divider, _) in enumerate(shapes):
        own = [chunk for chunk in chunks if chunk.channel == index]
        ticks = np.arange(0, 100, divider)
        np.testing.assert_allclose(np.concatenate([chunk.times_s for chunk in own]), ticks / 96)
        # Eight bytes reach four samples at most.
        np.testing.assert_array_equal(
            np.concatenate([chunk.values for chunk in own])[4:], 100 * index + ticks[4:]
        )


def test_discovery_asks_where_the_environment_says(monkeypatch):
    assert discovery.parse_destination(None) == (LOOPBACK, 15012)
    with program() as emulator:
        monkeypatch.setenv(discovery.ADDRESS_VARIABLE, f"{LOOPBACK}:{emulator.discovery_port}")
        found = []
        wait_for(lambda: found.extend(ACQKNOWLEDGE.discover()) or found)
        assert [item.options for item in found] == [{"host": LOOPBACK, "port": emulator.port}]
        emulator.unplug()
        assert discovery.discover(f"{LOOPBACK}:{emulator.discovery_port}", wait_s=0.05) == []
    with pytest.raises(InputError, match="HOST:PORT"):
        discovery.parse_destination(f"{LOOPBACK}:99999")


@pytest.mark.parametrize("options", [{"port": 0}, {"port": 70_000}, {"data_port": -1}])
def test_bad_ports_are_refused(options):
    with pytest.raises(InputError, match="to 65535"):
        ACQKNOWLEDGE.make(**options)
