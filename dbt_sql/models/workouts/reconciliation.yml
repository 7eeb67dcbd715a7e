models:
  - name: reconciliation
    description: >
      One row per input and treatment: how many rows were used, merged or left out, and their
      amount, beside the totals counted when the files were read.
    data_tests:
      - holds:
          name: rows_in_equal_used_plus_left_out
          arguments:
            condition: >
              rows_unexplained = 0 and treatment is not null
      - holds:
          name: amounts_reconcile
          arguments:
            condition: >
              abs(amount_unexplained) <= 1e-9 * amount_scale + 1e-6
    columns:
      - name: input_name
        description: '{{ doc("input_name") }}'
      - name: treatment
        description: >
          What became of the rows: `used`, `merged_redefault`, `merged_overlap`,
          `netted_to_nothing`, or the reason they were left out.
      - name: row_count
        description: How many rows were treated so.
      - name: amount
        description: >
          Their total: EAD for defaults, the ledger's amounts for cash flows.
      - name: rows_in
        description: How many rows the whole input had when it was read.
      - name: amount_in
        description: The whole input's total when it was read.
      - name: rows_unexplained
        description: The input's rows that no treatment accounts for. It must be 0.
      - name: amount_unexplained
        description: >
          The input's amount that no treatment accounts for. It must be 0, up to rounding.
      - name: amount_scale
        description: >
          The sum of the treatments' amounts without their signs, against which rounding is
          judged.
