models:
  - name: stg_defaults
    description: >
      One row per row of the defaults input, with its account's seeded key and the reason it is
      left out, if any.
    columns:
      - name: row_id
        description: '{{ doc("row_id") }}'
      - name: account_id
        description: '{{ doc("account_id") }}'
      - name: segment
        description: '{{ doc("segment") }}'
      - name: default_date
        description: '{{ doc("default_date") }}'
      - name: ead
        description: '{{ doc("ead") }}'
      - name: interest_rate
        description: '{{ doc("interest_rate") }}'
      - name: outcome
        description: '{{ doc("outcome") }}'
      - name: close_date
        description: '{{ doc("close_date") }}'
      - name: cure_balance
        description: '{{ doc("cure_balance") }}'
      - name: known_date
        description: '{{ doc("known_date") }}'
      - name: close_known_date
        description: '{{ doc("close_known_date") }}'
      - name: last_own_day
        description: '{{ doc("last_own_day") }}'
      - name: is_flagged
        description: '{{ doc("is_flagged") }}'
      - name: financial_collateral
        description: '{{ doc("financial_collateral") }}'
      - name: account_key
        description: '{{ doc("account_key") }}'
      - name: left_out_reason
        description: >
          Why the row is not used: `after_reporting_date`, or `set_aside` by a data-quality rule.
          Empty otherwise.
