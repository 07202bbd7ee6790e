from .crosscheck import check as check
