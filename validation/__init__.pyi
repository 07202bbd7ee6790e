from .baselines import compare_baseline as compare_baseline, save_baseline as save_baseline
from .claims.results import Ruling as Ruling
from .claims.verification import assert_agrees as assert_agrees, verify as verify
from .crosscheck import Comparison as Comparison, CrossCheck as CrossCheck, check as check
from .reports.contents import report as report
from .reports.state_diagram import draw_states as draw_states
from .reports.structure_diagram import draw_structure as draw_structure
from .studies.grid import sweep as sweep
from .studies.sensitivity import sensitivity as sensitivity
from .studies.target import find as find
