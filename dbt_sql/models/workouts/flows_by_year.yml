models:
  - name: flows_by_year
    description: >
      One row per segment, kind of flow and calendar year, of the flows that count towards a
      workout at the reporting date. The downturn's recoveries by source rest on it.
    columns:
      - name: segment
        description: '{{ doc("segment") }}'
      - name: kind
        description: '{{ doc("kind") }}'
      - name: flow_year
        description: The calendar year in which the flows are dated.
      - name: amount
        description: Their total, as in the ledger and not discounted.
