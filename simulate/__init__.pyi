from . import planning as planning
from .driver import run as run
from .results import Estimate as Estimate, Simulation as Simulation
