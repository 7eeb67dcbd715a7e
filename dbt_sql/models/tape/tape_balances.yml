models:
  - name: tape_balances
    description: One row per default and review month that the tape reaches.
    columns:
      - name: row_id
        description: The default's row.
      - name: month_in_default
        description: '{{ doc("month_in_default") }}'
      - name: balance_share
        description: '{{ doc("balance_share") }}'
