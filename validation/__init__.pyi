from .crosscheck import Comparison as Comparison, CrossCheck as CrossCheck, check as check
from .studies.grid import sweep as sweep
from .studies.sensitivity import sensitivity as sensitivity
from .studies.target import find as find
