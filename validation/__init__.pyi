from .claims.results import Ruling as Ruling
from .claims.verification import assert_agrees as assert_agrees, verify as verify
from .crosscheck import Comparison as Comparison, CrossCheck as CrossCheck, check as check
from .studies.grid import sweep as sweep
from .studies.sensitivity import sensitivity as sensitivity
from .studies.target import find as find
