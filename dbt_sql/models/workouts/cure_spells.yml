models:
  - name: cure_spells
    description: >
      One row per segment and length of a cure, as of the reporting date. It gives the chance that
      a recent cure will yet be merged away by a re-default.
    columns:
      - name: segment
        description: '{{ doc("segment") }}'
      - name: is_redefault
        description: Whether the cure ended in a re-default that was merged.
      - name: months_since_cure
        description: Calendar months from the cure to that re-default, or else to the cutoff.
      - name: cures
        description: How many such cures there are.
