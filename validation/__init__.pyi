from .crosscheck import check as check
from .crosscheck import Comparison as Comparison, CrossCheck as CrossCheck
