# Read by `dagster dev` when DAGSTER_HOME is not set. For production, see docs/dagster.yaml.
telemetry:
  enabled: false
nux:
  enabled: false
concurrency:
  runs:
    max_concurrent_runs: 2
