models:
  - name: defaulted_exposures
    description: >
      One row per defaulted exposure of the portfolio: its months in default and its recoveries
      so far, from the ledger's default of the same account where there is one.
    data_tests:
      - holds:
          name: exposures_defaulted_by_the_reporting_date
          arguments:
            condition: >
              months_in_default >= 0
    columns:
      - name: row_id
        description: '{{ doc("row_id") }}'
      - name: ledger_status
        description: >
          The status of the account's workout in the ledger. Empty if the ledger has none for this
          default.
      - name: workout_id
        description: That workout. Empty if there is none.
      - name: ledger_balance
        description: Its EAD less its net flows so far, undiscounted and at least 0.
      - name: accrued_balance
        description: >
          What it still owes with interest at the discount rate. The in-default estimates are
          shares of this.
      - name: months_in_default
        description: >
          Months from the default date to the reporting date, with the fraction of the current
          month.
      - name: recovered_share
        description: >
          Discounted net flows so far, as a share of exposure. 0 if the ledger has no such
          workout.
      - name: recovery_moment
        description: '{{ doc("recovery_moment") }}'
      - name: has_recent_recovery
        description: '{{ doc("has_recent_recovery") }}'
