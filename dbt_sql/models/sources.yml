sources:
  - name: pipeline
    description: Tables that the Python steps write into the store.
    schema: "{{ target.schema }}"
    tables:
      - name: raw_defaults
        config: &inputs
          meta: {dagster: {asset_key: [inputs]}}
      - {name: raw_cashflows, config: *inputs}
      - {name: raw_reference_rates, config: *inputs}
      - {name: raw_defaulted_exposures, config: *inputs}
      - {name: input_totals, config: *inputs}
      - {name: run_parameters, config: *inputs}
      - {name: rewinds, config: *inputs}
      - {name: months, config: *inputs}
      - name: workout_pools
        config:
          meta: {dagster: {asset_key: [pools]}}
      - name: forecast_bases
        config: &tables
          meta: {dagster: {asset_key: [completion_tables]}}
      - {name: forecast_weights, config: *tables}
      - {name: completion_methods, config: *tables}
