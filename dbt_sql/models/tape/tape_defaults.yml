models:
  - name: tape_defaults
    description: One row per default on the tape, before re-defaults are merged.
    data_tests:
      - holds:
          name: tape_defaults_are_known_in_order
          arguments:
            condition: >
              default_date <= known_date
              and coalesce(known_date <= close_date and close_date <= close_known_date, true)
    columns:
      - name: row_id
        description: The tape's row at the default date, which gives the EAD, rate and segment.
      - name: account_id
        description: '{{ doc("account_id") }}'
      - name: default_date
        description: The month end at which the account went into default.
      - name: ead
        description: '{{ doc("ead") }}'
      - name: default_trigger
        description: '{{ doc("default_trigger") }}'
      - name: known_date
        description: '{{ doc("known_date") }}'
      - name: triggered_month
        description: '{{ doc("triggered_month") }}'
      - name: outcome
        description: '{{ doc("outcome") }}'
      - name: close_date
        description: '{{ doc("close_date") }}'
      - name: close_known_date
        description: '{{ doc("close_known_date") }}'
      - name: cure_balance
        description: '{{ doc("cure_balance") }}'
      - name: has_left_tape
        description: Whether the account left the tape in default, with a balance.
      - name: last_own_day
        description: '{{ doc("last_own_day") }}'
      - name: driver_row_id
        description: The tape's row that gives the drivers.
      - name: left_out_reason
        description: >
          Why the default is not used: `no_default_date` if the account's first row triggers it,
          and `no_exposure` if nothing was owed at its date. Empty otherwise.
