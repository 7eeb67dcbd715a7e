models:
  - name: sorted_flows
    description: >
      One row per flow that nothing in the ledger itself rules out, stored account by account.
    columns:
      - name: account_row
        description: '{{ doc("account_row") }}'
      - name: row_id
        description: '{{ doc("row_id") }}'
      - name: flow_date
        description: '{{ doc("flow_date") }}'
      - name: kind
        description: '{{ doc("kind") }}'
      - name: amount
        description: '{{ doc("amount") }}'
      - name: unknown_account_id
        description: The flow's account, if it has no default and so no `account_row`.
