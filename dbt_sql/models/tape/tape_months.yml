models:
  - name: tape_months
    description: One row per month of the tape, with the accounts that enter and leave default.
    columns:
      - name: month_end
        description: '{{ doc("month_end") }}'
      - name: accounts
        description: The accounts with a balance above 0.
      - name: balance
        description: The balance of the whole book.
      - name: entries
        description: The defaults dated in the month, before re-defaults are merged.
      - name: entries_left_out
        description: The further defaults that are left out for want of a date or an exposure.
      - name: entry_ead
        description: The EAD of the entries.
      - name: cures
        description: The defaults that were cured.
      - name: repayments
        description: The defaults that were repaid.
      - name: write_offs
        description: The defaults that ended in a write-off, or left the tape.
      - name: sales
        description: The defaults that were sold.
      - name: written_off
        description: '{{ doc("written_off") }}'
      - name: accounts_in_default
        description: The defaults still open at the month's end.
      - name: balance_in_default
        description: The balance of those that have a row in the month.
