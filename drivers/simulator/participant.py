"""Turns a script into breathing, beats and the signals that a lab would record."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle

import numpy as np
from numpy.typing import NDArray

from drivers.recording import Recording, regular_chunks
from drivers.simulator.ecg import synthesize_ecg
from drivers.simulator.ipfm import add_ectopic_beats, fire_beats
from drivers.simulator.script import DEMO_SCRIPT, Block
from drivers.source import Channel, Floats, Kind, Marker

_GRID_HZ = 10.0
_SETTLING_S = 15.0
_ECG_NOISE_MV = 0.012
_BELT_NOISE_V = 0.015
_HEART_LEADS_BELT_RAD = 0.6


@dataclass(frozen=True)
class Simulation:
    """The truth behind a simulated recording. The continuous values are given at `times_s`."""

    duration_s: float
    seed: int
    channels: tuple[Channel, Channel]
    markers: tuple[Marker, ...]
    times_s: Floats
    breathing_hz: Floats
    breath_phase_rad: Floats
    breath_depth: Floats
    beat_times_s: Floats
    ectopic: NDArray[np.bool_]

    def recording(self) -> Recording:
        """The ECG and the belt. Samples are made as they are read, so any length fits in memory."""
        lengths = [round(self.duration_s * channel.rate_hz) for channel in self.channels]
        beat_gain = 1 - 0.06 * self._breath(self.beat_times_s)

        def load(channel: int, start: int, stop: int) -> Floats:
            times_s = np.arange(start, stop) / self.channels[channel].rate_hz
            noise = np.random.default_rng([self.seed, channel, start]).standard_normal(stop - start)
            breath = self._breath(times_s)
            if channel == 1:
                return 2.0 + 0.5 * breath + 0.1 * np.sin(times_s / 41) + _BELT_NOISE_V * noise
            ecg = synthesize_ecg(times_s, self.beat_times_s, self.ectopic, beat_gain)
            return ecg + 0.04 * breath + 0.05 * np.sin(times_s / 3.1) + _ECG_NOISE_MV * noise

        return Recording(
            "Simulated participant",
            "simulation",
            self.channels,
            self.duration_s,
            regular_chunks(self.channels, lengths, load),
            self.markers,
            simulated=True,
        )

    def _breath(self, times_s: Floats) -> Floats:
        phase_rad = np.interp(times_s, self.times_s, self.breath_phase_rad)
        depth = np.interp(times_s, self.times_s, self.breath_depth)
        # The second harmonic makes breathing in quicker than breathing out.
        return depth * (np.sin(phase_rad) + 0.12 * np.sin(2 * phase_rad))


def simulate(
    duration_s: float | None = None,
    *,
    seed: int = 0,
    script: Sequence[Block] = DEMO_SCRIPT,
    ecg_rate_hz: float = 500.0,
    resp_rate_hz: float = 50.0,
    ectopic_share: float = 0.004,
) -> Simulation:
    """Simulate a participant who follows `script`, once or, to fill `duration_s`, over and over."""
    if duration_s is None:
        duration_s = sum(block.duration_s for block in script)
    blocks, starts_s = _schedule(script, duration_s)
    times_s = np.arange(round((duration_s + 1) * _GRID_HZ)) / _GRID_HZ
    rng = np.random.default_rng(seed)

    def follow(field: str) -> Floats:
        """A field of `Physiology` over time, gliding from each block's value to the next."""
        values = [getattr(block.physiology, field) for block in blocks]
        knots_s = [
            at_s
            for start_s, block in zip(starts_s, blocks, strict=True)
            for at_s in (start_s + min(_SETTLING_S, block.duration_s / 2), start_s + block.duration_s)
        ]
        return np.asarray(np.interp(times_s, knots_s, np.repeat(values, 2)))

    def drift(time_scale_s: float) -> Floats:
        """Smooth noise of unit variance."""
        offsets = np.arange(-3 * time_scale_s, 3 * time_scale_s, 1 / _GRID_HZ) / time_scale_s
        weights = np.exp(-0.5 * offsets**2)
        white = rng.standard_normal(len(times_s) + len(weights) - 1)
        return np.asarray(np.convolve(white, weights / np.linalg.norm(weights), "valid"), np.float64)

    breathing_hz = np.maximum(0.05, follow("breathing_hz") + follow("breathing_wander_hz") * drift(5.0))
    breath_phase_rad = 2 * np.pi * np.cumsum(breathing_hz) / _GRID_HZ
    spread = follow("breath_depth_spread")
    breath_depth = np.exp(spread * drift(3.0) - spread**2)
    hf = np.sqrt(2 * follow("hf_power")) * breath_depth * np.sin(breath_phase_rad + _HEART_LEADS_BELT_RAD)

    lf_phase_rad = 2 * np.pi * np.cumsum(follow("lf_hz") + 0.012 * drift(5.0)) / _GRID_HZ
    lf = np.sqrt(2 * follow("lf_power")) * np.exp(0.18 * drift(6.0) - 0.18**2) * np.sin(lf_phase_rad)

    unexplained = 0.012 * drift(10.0) + 0.011 * drift(0.5) + 0.004 * drift(0.2)
    modulation = lf + hf * (1 + 0.25 * drift(2.0)) + unexplained
    sinus_times_s = fire_beats(times_s, follow("heart_rate_bpm") / 60 * (1 + modulation))
    beat_times_s, ectopic = add_ectopic_beats(sinus_times_s[sinus_times_s < duration_s], ectopic_share, rng)
    return Simulation(
        duration_s,
        seed,
        (Channel("ECG", ecg_rate_hz, "mV", Kind.ECG), Channel("RESP", resp_rate_hz, "V", Kind.RESP)),
        tuple(Marker(start_s, block.label) for start_s, block in zip(starts_s, blocks, strict=True)),
        times_s,
        breathing_hz,
        breath_phase_rad,
        breath_depth,
        beat_times_s,
        ectopic,
    )


def _schedule(script: Sequence[Block], duration_s: float) -> tuple[list[Block], list[float]]:
    blocks, starts_s, at_s = [], [], 0.0
    for block in cycle(script):
        blocks.append(block)
        starts_s.append(at_s)
        at_s += block.duration_s
        if at_s >= duration_s:
            break
    return blocks, starts_s
