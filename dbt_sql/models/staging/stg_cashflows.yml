models:
  - name: stg_cashflows
    description: >
      One row per ledger row, with the reason it is left out where the row alone gives one.
    columns:
      - name: row_id
        description: '{{ doc("row_id") }}'
      - name: account_id
        description: '{{ doc("account_id") }}'
      - name: flow_date
        description: '{{ doc("flow_date") }}'
      - name: amount
        description: '{{ doc("amount") }}'
      - name: kind
        description: '{{ doc("kind") }}'
      - name: left_out_reason
        description: >
          Why the row is not used: `after_reporting_date`, `ignored` as not cash, `set_aside` by a
          data-quality rule, or `netted_collateral` where collateral is netted from EAD. Empty
          otherwise.
