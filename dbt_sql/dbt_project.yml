name: lgd
profile: lgd

flags:
  send_anonymous_usage_stats: false

clean-targets: [target, dbt_packages, logs]

# When a run builds a model follows from what it reads, not from its folder: see docs/dbt.md.
models:
  lgd:
    +materialized: table
    staging:
      +materialized: view
