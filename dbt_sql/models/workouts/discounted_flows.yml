models:
  - name: discounted_flows
    description: >
      One row per flow and workout it counts towards, with its vintage, its signed amount and
      its discount factor to the default date.
    columns:
      - name: workout_id
        description: '{{ doc("workout_id") }}'
      - name: row_id
        description: '{{ doc("row_id") }}'
      - name: flow_date
        description: '{{ doc("flow_date") }}'
      - name: kind
        description: '{{ doc("kind") }}'
      - name: amount
        description: '{{ doc("amount") }}'
      - name: vintage
        description: '{{ doc("vintage") }}'
      - name: discount_factor
        description: '{{ doc("discount_factor") }}'
      - name: accrual_factor
        description: >
          What 1 owed at default has grown to by the flow's date, at the workout's
          `cure_interest_rate`. 1 without that rate.
      - name: is_recovery
        description: >
          Whether the flow is money coming in: neither a cost nor a drawing.
      - name: is_exposure
        description: Whether the flow is a drawing that adds to the exposure.
      - name: net_flow
        description: '{{ doc("net_flow") }}'
      - name: recovered_value
        description: '{{ doc("recovered_value") }}'
      - name: added_exposure
        description: '{{ doc("added_exposure") }}'
