models:
  - name: tape_flows
    description: >
      One row per amount of a month after an account's first default. Empty if a ledger gives the
      flows.
    columns:
      - name: row_id
        description: '{{ doc("row_id") }}'
      - name: account_id
        description: '{{ doc("account_id") }}'
      - name: flow_date
        description: '{{ doc("month_end") }}'
      - name: kind
        description: '{{ doc("kind") }}'
      - name: amount
        description: The amount, in the account's currency.
