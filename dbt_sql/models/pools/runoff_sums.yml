models:
  - name: runoff_sums
    description: >
      One row per pool and month in default, over every default at risk in it: the balance
      entering, the cash paid and the balance kept, each a sum of shares of EAD.
    data_tests:
      - holds:
          name: runoff_balances_are_not_negative
          arguments:
            condition: >
              at_risk > 0 and base >= -1e-6 and kept >= -1e-6
    columns:
      - name: pool_id
        description: '{{ doc("pool_id") }}'
      - name: month_in_default
        description: '{{ doc("month_in_default") }}'
      - name: at_risk
        description: >
          How many defaults were observed through this month and had not closed before it.
      - name: base
        description: >
          Their balances entering the month, each as a share of its net EAD and not below 0,
          summed.
      - name: cash
        description: >
          Their net flows and cures in the month, each as a share of its net EAD, summed. Flows
          after a close date count in the closing month.
      - name: cured
        description: The part of `cash` that is the balance of cures.
      - name: kept
        description: >
          Their balances leaving the month, on the same basis as `base`. A default that closed in
          the month keeps nothing.
