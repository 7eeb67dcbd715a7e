models:
  - name: tape_totals
    description: >
      One row per month and treatment of the tape's rows, beside the totals counted when the files
      were read.
    data_tests:
      - holds:
          name: tape_rows_reconcile
          arguments:
            condition: >
              rows_unexplained = 0 and abs(amount_unexplained) <= 1e-9 * amount_scale + 1e-6
    columns:
      - name: month_end
        description: '{{ doc("month_end") }}'
      - name: treatment
        description: >
          What the rows are: `performing`, `in_default`, `nothing_owed`, or the reason they were
          left out.
      - name: row_count
        description: How many rows were treated so.
      - name: owing_accounts
        description: How many of them have a balance above 0.
      - name: balance
        description: Their balances.
      - name: written_off
        description: '{{ doc("written_off") }}'
      - name: rows_unexplained
        description: The tape's rows that no treatment accounts for. It must be 0.
      - name: amount_unexplained
        description: >
          The tape's balances that no treatment accounts for. It must be 0, up to rounding.
      - name: amount_scale
        description: The sum of the balances without their signs, against which rounding is judged.
