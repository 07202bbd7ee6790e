from . import planning as planning
from .driver import run as run
from .operations.comparison import compare as compare
from .operations.events import trace as trace
from .operations.results import Differences as Differences, Operation as Operation
from .operations.study import operate as operate
from .results import Estimate as Estimate, Simulation as Simulation
