models:
  - name: realised_lgd
    description: >
      One row per workout: its flows and cure, discounted, over its exposure. The LGD is neither
      floored nor capped.
    data_tests:
      - holds:
          name: realised_lgd_is_finite
          arguments:
            condition: >
              exposure > 0 and abs(realised_lgd) < 1e300 and unexpired_share between 0 and 1
    columns:
      - name: workout_id
        description: '{{ doc("workout_id") }}'
      - name: flows
        description: How many ledger rows count towards the workout.
      - name: recoveries
        description: All money recovered, not discounted and without the cure.
      - name: costs
        description: All direct costs of collection, not discounted.
      - name: drawings
        description: All that the borrower drew after default, not discounted.
      - name: exposure
        description: >
          The denominator of LGD: net EAD, grossed up by the collection-cost share, plus any
          drawings that count as exposure.
      - name: added_exposure
        description: '{{ doc("added_exposure") }}'
      - name: flows_value
        description: >
          The workout's whole recovered value: its net flows discounted to the default date,
          without the cure.
      - name: indirect_cost_value
        description: The allocated indirect costs, discounted. `flows_value` is net of them.
      - name: cure_recovery
        description: >
          The balance that counts as recovered on the day of a cure, not discounted. 0 unless
          cured.
      - name: cure_discount_factor
        description: >
          The factor that discounts the cure to the default date. 1 if there is no cure, or the
          regulation does not discount it.
      - name: has_recent_recovery
        description: '{{ doc("has_recent_recovery") }}'
      - name: cure_value
        description: The cure recovery times its discount factor.
      - name: balance
        description: >
          What is still owed: net EAD less the net flows so far, not discounted and not below 0.
      - name: recovery_moment
        description: '{{ doc("recovery_moment") }}'
      - name: unexpired_share
        description: The share of the current month in default that lies after the cutoff, by days.
      - name: realised_lgd
        description: >
          The share of exposure lost so far: 1 less the discounted flows and cure over exposure.
          It holds no forecast, and may be below 0 or above 1.
