models:
  - name: ledger_months
    description: >
      One row per calendar month in which the ledger has flows, up to the reporting date.
    columns:
      - name: month_end
        description: The last day of the calendar month.
      - name: first_flow_date
        description: The day of the month's first flow.
      - name: last_flow_date
        description: The day of the month's last flow.
      - name: flows
        description: How many ledger rows are dated in the month, apart from those set aside.
