models:
  - name: tape_states
    description: >
      One row per month of each account that is ever triggered, with the default that it is in.
    columns:
      - name: row_id
        description: '{{ doc("row_id") }}'
      - name: account_id
        description: '{{ doc("account_id") }}'
      - name: month_end
        description: '{{ doc("month_end") }}'
      - name: month_number
        description: '{{ doc("month_number") }}'
      - name: next_month
        description: The month of the account's next row. Empty on its last.
      - name: previous_row_id
        description: The account's row before this one. Empty on its first.
      - name: previous_month_end
        description: The month of that row.
      - name: previous_balance
        description: The balance of that row.
      - name: balance
        description: '{{ doc("tape_balance") }}'
      - name: outcome
        description: '{{ doc("tape_outcome") }}'
      - name: paid
        description: '{{ doc("paid") }}'
      - name: costs
        description: '{{ doc("tape_costs") }}'
      - name: drawn
        description: '{{ doc("drawn") }}'
      - name: written_off
        description: '{{ doc("written_off") }}'
      - name: interest_charged
        description: '{{ doc("interest_charged") }}'
      - name: default_trigger
        description: '{{ doc("default_trigger") }}'
      - name: debt_month
        description: >
          The month of the account's first row, or the latest in which its balance rose above 0
          again.
      - name: starts_default
        description: Whether the month triggers a new default.
      - name: ends_as
        description: >
          On a default's last row, how it ends: `cured`, `repaid`, `written_off`, `sold` or
          `left_tape`.
      - name: cure_month
        description: >
          The month of that cure. It is later than the row's where it falls in a missing month.
      - name: triggered_month
        description: >
          The month that triggered the default that the row is in, its last month included. Empty
          outside a default.
