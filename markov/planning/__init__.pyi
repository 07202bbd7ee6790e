from .classical import fixed_length_plan as fixed_length_plan, wald_plan as wald_plan
from .curves import Bathtub as Bathtub, Group as Group
from .design import design_plan as design_plan
from .early import (
    arrhenius as arrhenius,
    mean_life_from_fit as mean_life_from_fit,
    mean_life_from_minimum as mean_life_from_minimum,
    mean_life_from_share as mean_life_from_share,
)
from .fitting import LifeData as LifeData, fit_life as fit_life, read_life_data as read_life_data
from .layers import Layer as Layer, layers_chance as layers_chance, layers_profile as layers_profile
from .overhauls import overhaul_for_target as overhaul_for_target, overhaul_rate as overhaul_rate
from .plans import Plan as Plan
from .plots import plot_fits as plot_fits, plot_plan as plot_plan
from .protection import (
    frontier_stability as frontier_stability,
    protection_frontier as protection_frontier,
)
from .radiation import (
    combined_survival as combined_survival,
    dose_life as dose_life,
    minimum_operating_time as minimum_operating_time,
)
from .regression import train_correction as train_correction
from .risk import FailureKind as FailureKind, limit_state as limit_state, risk_curve as risk_curve
from .small_tests import rate_from_test as rate_from_test
from .staggering import stagger_layers as stagger_layers
