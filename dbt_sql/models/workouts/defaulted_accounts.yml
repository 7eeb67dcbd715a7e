models:
  - name: defaulted_accounts
    description: One row per account that has defaulted by the reporting date.
    columns:
      - name: account_id
        description: '{{ doc("account_id") }}'
      - name: account_row
        description: '{{ doc("account_row") }}'
      - name: first_flow_day
        description: The first day on which a flow can count towards the account's first default.
      - name: is_set_aside
        description: Whether the account's defaults were set aside for a fault.
