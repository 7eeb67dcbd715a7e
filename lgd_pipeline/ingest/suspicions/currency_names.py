"""Tells the name of a currency from other short codes."""

import re

from lgd_pipeline.ingest.spelling.numbers import CURRENCY

_CODES = (
    "AED AMD ARS AZN BAM BDT BGN BHD BRL BYN CLP COP EGP GEL GHS HKD HRK HUF IDR ILS ISK JOD KES "
    "KGS KRW KWD LKR MAD MDL MKD MXN MYR NGN NZD OMR PEN PHP PKR QAR RON RSD SAR SGD THB TJS TND "
    "TRY TWD TZS UGX UYU UZS VND XAF XOF ZAR"
)


def is_currency(text: str) -> bool:
    return text.upper() in _CODES.split() or bool(re.fullmatch(CURRENCY, text))
