site_name: evoforecast
site_description: Forecasts from evolved models that a person can read
exclude_docs: examples/
nav:
  - Guides:
      - Forecast a file: index.md
      - Add drivers and what you know: drivers.md
      - Explain a forecast: explaining.md
      - Backtest: backtesting.md
      - The weekly round: weekly-round.md
      - Panels and launches: panels.md
      - Write a plugin: plugins.md
  - The method:
      - How a forecast is made: default.md
      - Sums of terms: additive.md
      - Everyday data: everyday-data.md
      - Uncertainty: uncertainty.md
      - Choosing parts: choosing.md
  - Reference:
      - Files: files.md
      - Series and calendars: data.md
      - The command line: command-line.md
      - API: api.md
      - Docstrings: docstrings.md
      - Plots: plots.md
      - A backtest's rivals and tests: rivals.md
      - Export and storage: export-and-storage.md
      - Parts:
          - Formulas: expression.md
          - Trees, rules and naive Bayes: representations.md
          - Strategies and fitnesses: strategies.md
          - Steering the search: steering.md
          - The plugin contract: contract.md
      - Architecture: architecture.md
  - Measurements:
      - Accuracy: accuracy.md
      - Speed: speed.md
      - Scale: scale.md
      - The papers: papers.md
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
