models:
  - name: stg_snapshots
    description: >
      One row per row of the tape, with what triggers its month and the reason it is left out, if
      any.
    columns:
      - name: row_id
        description: '{{ doc("row_id") }}'
      - name: account_id
        description: '{{ doc("account_id") }}'
      - name: month_end
        description: '{{ doc("month_end") }}'
      - name: month_number
        description: '{{ doc("month_number") }}'
      - name: segment
        description: '{{ doc("segment") }}'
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
      - name: left_out_reason
        description: >
          Why the row is not used: `after_reporting_date`, or `set_aside` by a data-quality rule.
          Empty otherwise.
