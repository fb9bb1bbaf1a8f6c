site_name: evoforecast
site_description: Forecasts from evolved models that a person can read
exclude_docs: examples/
nav:
  - Getting started: index.md
  - Using it:
      - Choosing parts: choosing.md
      - Series, calendars and inputs: data.md
      - Uncertainty: uncertainty.md
      - Explaining a forecast: explaining.md
      - Backtesting: backtesting.md
      - Plots: plots.md
      - Export and storage: export-and-storage.md
      - Steering the search: steering.md
      - The command line: command-line.md
      - Files: files.md
      - Scale: scale.md
  - Parts:
      - The default: default.md
      - Formulas: expression.md
      - Trees, rules and naive Bayes: representations.md
      - Strategies and fitnesses: strategies.md
      - Plugins: plugins.md
  - Evidence:
      - Accuracy: accuracy.md
      - Speed: speed.md
      - The papers: papers.md
  - Reference:
      - Architecture: architecture.md
      - API: api.md
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [., plugins, adapters]
          options:
            docstring_style: numpy
            show_root_heading: true
            show_source: false
            show_bases: false
            heading_level: 3
            preload_modules: [evoforecast_adapters, evoforecast_plugins]
