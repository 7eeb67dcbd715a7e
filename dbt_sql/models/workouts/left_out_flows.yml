models:
  - name: left_out_flows
    description: >
      One row per ledger row that counts towards no default at the reporting date, with the
      reason.
    columns:
      - name: row_id
        description: '{{ doc("row_id") }}'
      - name: account_id
        description: '{{ doc("account_id") }}'
      - name: flow_date
        description: '{{ doc("flow_date") }}'
      - name: kind
        description: '{{ doc("kind") }}'
      - name: amount
        description: '{{ doc("amount") }}'
      - name: left_out_reason
        description: >
          Why the flow is not used. By its account: `no_default`, `default_set_aside`, or
          `default_netted` to nothing by collateral. By its date: `before_default`, `after_cure`,
          `after_reuse` of a closed account, `after_tape` or `after_reporting_date`. By the row
          itself: `ignored`, `set_aside` or `netted_collateral`.
