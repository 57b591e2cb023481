"""Generated signals, and ways to write and read them back."""

import numpy as np

from drivers.files.text import open_text


def heartbeats_ms(count, seed=1):
    rng = np.random.default_rng(seed)
    return np.rint(820 + 45 * np.sin(np.arange(count) * 1.3) + rng.normal(0, 18, count))


def ecg_wave(rate_hz, duration_s, seed=1):
    times_s = np.arange(round(rate_hz * duration_s)) / rate_hz
    phase_s = times_s % 0.83
    wave = np.exp(-(((phase_s - 0.3) / 0.015) ** 2)) + 0.25 * np.exp(-(((phase_s - 0.55) / 0.06) ** 2))
    return np.round(wave + np.random.default_rng(seed).normal(0, 0.01, len(times_s)), 4)


ROWS = 400
ECG = ecg_wave(250, ROWS / 250)
RESP = np.round(np.sin(np.arange(ROWS) / 40), 4)
TIMES = np.arange(ROWS) / 250


def lines_of(*columns, separator=","):
    return [separator.join(map(str, row)) for row in zip(*columns, strict=True)]


def write(folder, lines, name="table.csv", end="\n", encoding="utf-8"):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(end.join([*map(str, lines), ""]).encode(encoding))
    return path


def read(folder, lines, rate_hz=None):
    return open_text(write(folder, lines), rate_hz)


def read_timed(folder, times, heading="time (s)", rate_hz=None):
    """A table whose signal is its row number."""
    return read(folder, [f"{heading},ECG", *lines_of(times, range(len(times)))], rate_hz)


def names(recording):
    return [channel.name for channel in recording.channels]


def noted(recording, words):
    return any(words in note for note in recording.notes)


def assert_signals(recording, *signals, rate_hz=250):
    assert [channel.rate_hz for channel in recording.channels] == [rate_hz] * len(signals)
    assert recording.gaps == ()
    for channel, signal in enumerate(signals):
        samples = recording.samples(channel)
        np.testing.assert_allclose(samples.values, signal, rtol=1e-12, atol=1e-12)
        np.testing.assert_array_equal(samples.times_s, np.arange(len(signal)) / rate_hz)
