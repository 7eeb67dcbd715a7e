load_from:
  - python_module:
      module_name: lgd_pipeline.orchestration.served
      location_name: lgd_pipeline
