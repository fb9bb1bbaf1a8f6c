site_name: evoforecast
site_description: Forecasts from evolved models that a person can read
exclude_docs: examples/
nav:
  - Getting started: index.md
  - Your data:
      - Files: files.md
      - Series, calendars and inputs: data.md
      - Everyday data: everyday-data.md
  - The forecast:
      - Explaining a forecast: explaining.md
      - Uncertainty: uncertainty.md
      - The weekly round: weekly-round.md
      - Plots: plots.md
      - Backtesting: backtesting.md
      - The command line: command-line.md
      - Export and storage: export-and-storage.md
      - Scale: scale.md
  - The models:
      - The default: default.md
      - Sums of terms: additive.md
      - Choosing parts: choosing.md
      - Formulas: expression.md
      - Trees, rules and naive Bayes: representations.md
      - Strategies and fitnesses: strategies.md
      - Steering the search: steering.md
  - Evidence:
      - Accuracy: accuracy.md
      - Speed: speed.md
      - The papers: papers.md
  - Reference:
      - API: api.md
      - Docstrings: docstrings.md
      - Plugins: plugins.md
      - Architecture: architecture.md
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
