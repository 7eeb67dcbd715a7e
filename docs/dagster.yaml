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
  pools:
    # A run takes a place in its portfolio's pool before it starts. Other jobs are not limited.
    granularity: run
    # Keep this equal to engine.parallel_dates, by which a backfill's runs share the memory.
    default_limit: 2

run_monitoring:
  enabled: true
  max_runtime_seconds: 14400

telemetry:
  enabled: false
nux:
  enabled: false
