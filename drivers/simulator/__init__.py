"""A simulated participant whose true beats and breathing are known."""

from drivers.simulator.participant import Simulation, simulate
from drivers.simulator.script import DEMO_SCRIPT, Block, Physiology

__all__ = ["DEMO_SCRIPT", "Block", "Physiology", "Simulation", "simulate"]
