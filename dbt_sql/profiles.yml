lgd:
  target: duckdb
  outputs:
    duckdb:
      type: duckdb
      # The file's name is the catalog's name, so it is lgd.duckdb for every date.
      path: "{{ env_var('LGD_DATABASE', 'lgd.duckdb') }}"
      # DuckDB spreads one model over the cores. Two at once would share its memory limit.
      threads: 1
      keep_open: false
      config_options:
        autoinstall_known_extensions: false
        autoload_known_extensions: false
    spark:
      type: spark
      # The pipeline hands dbt its own session, local or over Connect, so the host is not used.
      method: session
      host: unused
      schema: "{{ env_var('LGD_SCHEMA', 'lgd') }}"
      threads: 1
