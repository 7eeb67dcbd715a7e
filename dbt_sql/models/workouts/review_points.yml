models:
  - name: review_points
    description: >
      One row per workout and review month (0, 3, 6, 12, then yearly) at which it was still in
      workout and short of its horizon, with what had been recovered by then. The in-default
      estimates rest on it.
    columns:
      - name: workout_id
        description: '{{ doc("workout_id") }}'
      - name: month_in_default
        description: '{{ doc("month_in_default") }}'
      - name: recovered_share
        description: Discounted net flows up to the review, as a share of exposure.
      - name: recovery_moment
        description: '{{ doc("recovery_moment") }}'
      - name: has_recent_recovery
        description: '{{ doc("has_recent_recovery") }}'
