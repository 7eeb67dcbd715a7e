models:
  - name: default_records
    description: >
      One row per default row and cutoff, cut at that date and then merged: re-defaults and
      overlapping defaults share a workout_id. The ids count up in the order of cutoff, account
      and date.
    columns:
      - name: rewind_months
        description: '{{ doc("rewind_months") }}'
      - name: row_id
        description: '{{ doc("row_id") }}'
      - name: account_id
        description: '{{ doc("account_id") }}'
      - name: account_key
        description: '{{ doc("account_key") }}'
      - name: segment
        description: '{{ doc("segment") }}'
      - name: default_date
        description: The day this default began, before any merging.
      - name: ead
        description: '{{ doc("ead") }}'
      - name: interest_rate
        description: '{{ doc("interest_rate") }}'
      - name: financial_collateral
        description: '{{ doc("financial_collateral") }}'
      - name: is_flagged
        description: '{{ doc("is_flagged") }}'
      - name: last_own_day
        description: '{{ doc("last_own_day") }}'
      - name: outcome
        description: How the default ended, or `open` if it had not ended by the cutoff.
      - name: close_date
        description: The day the default ended. Empty if it had not ended by the cutoff.
      - name: cure_balance
        description: '{{ doc("cure_balance") }}'
      - name: next_default_date
        description: >
          The day of the account's next default known at the cutoff. Empty if there is none.
      - name: merges_next_as
        description: >
          Why the account's next default joins this one: `overlap` if it starts before this one
          ends, `redefault` if it follows soon after a cure. Empty on a workout's last row.
      - name: workout_id
        description: '{{ doc("workout_id") }}'
      - name: merged_as
        description: >
          Why this default joins the one before it: `overlap` or `redefault`. Empty on a workout's
          first row.
