models:
  - name: tape_default_rates
    description: One row per segment and calendar year that the tape covers whole.
    columns:
      - name: segment
        description: The accounts' segment at the start of the year.
      - name: cohort_year
        description: The calendar year.
      - name: row_id
        description: The first of the accounts' rows.
      - name: accounts
        description: >
          The accounts that performed, with a balance above 0, at the end of the December before.
      - name: defaults
        description: How many of them defaulted during the year.
      - name: default_rate
        description: Their share.
