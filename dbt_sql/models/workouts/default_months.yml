models:
  - name: default_months
    description: >
      One row per workout and month in default that has flows or bears indirect costs, with running
      totals. Values are discounted to the default date; flows are not. Both are net of those costs.
    columns:
      - name: workout_id
        description: '{{ doc("workout_id") }}'
      - name: vintage
        description: '{{ doc("vintage") }}'
      - name: flows
        description: How many ledger rows fall in the month.
      - name: net_flow
        description: '{{ doc("net_flow") }}'
      - name: recovered_value
        description: '{{ doc("recovered_value") }}'
      - name: last_recovery_date
        description: >
          The day of the month's last payment. Empty if its recoveries, net of reversals, are not
          above zero.
      - name: indirect_cost
        description: The indirect costs allocated to the month, not discounted.
      - name: indirect_cost_value
        description: The same, discounted to the default date.
      - name: net_flow_to_date
        description: The net flow of this month and all before it, not discounted.
      - name: recovered_value_to_date
        description: The recovered value of this month and all before it.
