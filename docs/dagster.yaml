# A Dagster instance for production. Copy it into DAGSTER_HOME; see production.md.
storage:
  postgres:
    postgres_db:
      # SQLAlchemy 2.1 would otherwise choose psycopg 3, on which Dagster's event log fails.
      scheme: postgresql+psycopg2
      hostname: {env: DAGSTER_PG_HOST}
      port: {env: DAGSTER_PG_PORT}
      db_name: {env: DAGSTER_PG_DB}
      username: {env: DAGSTER_PG_USER}
      password: {env: DAGSTER_PG_PASSWORD}

concurrency:
  runs:
    # Keep this equal to engine.parallel_dates, by which a backfill's runs share the memory.
    max_concurrent_runs: 2
    tag_concurrency_limits:
      # A second run on a date waits in the queue, where it holds no process.
      - key: dagster/partition
        value: {applyLimitPerUniqueValue: true}
        limit: 1
      - key: dagster/asset_partition_range_start
        value: {applyLimitPerUniqueValue: true}
        limit: 1

run_monitoring:
  enabled: true
  max_runtime_seconds: 14400

telemetry:
  enabled: false
nux:
  enabled: false
