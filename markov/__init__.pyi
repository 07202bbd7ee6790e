from . import planning as planning
from .analysis import solve as solve
from .formats import load as load, loads as loads, save as save
from .model.blocks import (
    Exclusive as Exclusive,
    InOrder as InOrder,
    Network as Network,
    Parallel as Parallel,
    PriorityAnd as PriorityAnd,
    PriorityOr as PriorityOr,
    Series as Series,
    Standby as Standby,
    Vote as Vote,
)
from .model.chain import Chain as Chain, Transition as Transition
from .model.claims import Claim as Claim
from .model.errors import (
    LimitError as LimitError,
    ModelError as ModelError,
    ModelWarning as ModelWarning,
)
from .model.laws import (
    Alpha as Alpha,
    BirnbaumSaunders as BirnbaumSaunders,
    Empirical as Empirical,
    Erlang as Erlang,
    Exponential as Exponential,
    Fixed as Fixed,
    Gamma as Gamma,
    InverseGaussian as InverseGaussian,
    Law as Law,
    Lognormal as Lognormal,
    Mixture as Mixture,
    Normal as Normal,
    PhaseType as PhaseType,
    Sum as Sum,
    Uniform as Uniform,
    Weibull as Weibull,
)
from .model.operations import (
    CommonCause as CommonCause,
    Dependency as Dependency,
    Inspection as Inspection,
    Maintenance as Maintenance,
    Shock as Shock,
    Stage as Stage,
)
from .model.parts import Crew as Crew, Part as Part, Store as Store, Way as Way
from .model.queue import Queue as Queue
from .model.structure import Structure as Structure
from .queues.tables import (
    correction_coefficients as correction_coefficients,
    state_probabilities as state_probabilities,
)
from .standalone import ChainSolver as ChainSolver
from .symbolic.closed_forms import formula as formula
from .translate.breakdown import breakdown as breakdown
from .translate.export import state_graph as state_graph, to_chain as to_chain
from .translate.figures import Figure as Figure
from .translate.groups.cut_sets import CutSet as CutSet, cut_sets as cut_sets
from .translate.groups.importance import Importance as Importance, importance as importance
