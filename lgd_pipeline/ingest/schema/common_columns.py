"""The columns that several inputs have."""

from dataclasses import replace

from lgd_pipeline.ingest.schema.column import Column

ACCOUNT_ID = Column(
    "account_id",
    "id",
    is_required=True,
    synonyms="loan id, facility id, fid, contract id, account number, account no, "
    "loan number, loan no, contract number, contract no, agreement id, deal id, "
    "acct id, account, loan, contract, facility, номер договора, № договора, "
    "id договора, номер кредита, номер счета, договор, счет, кредит, id, ид",
)
DEFAULT_DATE = Column(
    "default_date",
    "date",
    synonyms="date of default, df date, def date, default dt, dt default, defaulted on, "
    "дата дефолта, дата выхода в дефолт",
)
EAD = Column(
    "ead",
    "money",
    is_required=True,
    synonyms="exposure at default, balance at default, default balance, exposure, "
    "outstanding, outstanding balance, balance, задолженность на дату дефолта, "
    "сумма задолженности, задолженность, сумма долга, остаток долга, долг",
)
SEGMENT = Column("segment", "text", synonyms="portfolio, pool, сегмент, портфель")
SEGMENT_OR_ALL = replace(SEGMENT, if_absent="'all'")
CURRENCY = Column("currency", "text", synonyms="currency code, ccy, валюта, код валюты")
FINANCIAL_COLLATERAL = Column(
    "financial_collateral", "money", synonyms="cash collateral, финансовое обеспечение"
)
DATE = Column(
    "date",
    "date",
    is_required=True,
    synonyms="payment date, transaction date, trans date, txn date, value date, "
    "posting date, booking date, flow date, observation date, дата платежа, "
    "дата операции, дата проводки, дата, period, month, quarter, период, месяц, "
    "квартал",
)
YEAR = Column("year", "year", is_required=True, synonyms="yr, год")
