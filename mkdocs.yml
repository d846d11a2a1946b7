site_name: deltabench
site_description: Exact references, estimators and a benchmark harness for Borgonovo's δ
strict: true
use_directory_urls: false
exclude_docs: site/*.py
hooks: [docs/site/links.py, docs/site/mathematics.py]
extra_css: [site/style.css]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  palette: { primary: white, accent: blue }
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options: { warnings: false }
            docstring_section_style: list
            heading_level: 3
            members_order: alphabetical
            filters: ["!^_"]
            show_bases: false
            show_labels: false
            show_root_toc_entry: false
            show_source: false
            show_submodules: false
            separate_signature: true

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.arithmatex: { generic: true }
  - toc:
      permalink: true
      toc_depth: 3
      # As GitHub makes them, so that one link serves both.
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }

nav:
  - What δ is: README.md
  - Tutorial: tutorial.md
  - Leaderboard: results/README.md
  - Test an estimator:
      - validate.md
      - The pack: pack.md
      - ci.md
      - settings.md
      - Other languages: languages.md
  - Write a paper:
      - leaderboard.md
      - running.md
      - Figures and tables: report.md
  - Analyse a model:
      - Your own model: own-model.md
      - A table of runs: analyze.md
      - uncertainty.md
      - conditional.md
      - Several outputs: vectors.md
      - Weighted rows: weights.md
  - Reference:
      - cases.md
      - generated.md
      - references.md
      - measures.md
      - papers.md
      - estimators.md
      - The copula estimator: copula.md
      - emulator.md
      - Related rows: samples.md
      - Other methods: methods.md
      - checks.md
      - pack-checks.md
      - scores.md
      - interface.md
      - runs.md
      - files.md
      - results.md
      - formats.md
      - api.md
      - architecture.md
      - CONTRIBUTING.md
