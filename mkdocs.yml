# `make docs` builds the manual as a site. docs/site/pages.py adds the pages that are not files of docs/.
site_name: bzxsim
site_dir: build/site
strict: true
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__/
hooks: [docs/site/pages.py]

validation:
  links: {not_found: warn, anchors: warn, absolute_links: warn, unrecognized_links: warn}
  nav: {not_found: warn}

theme:
  name: material
  font: false  # The theme's fonts would come from the network.
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
  palette:
    - {media: "(prefers-color-scheme: light)", scheme: default, primary: blue grey}
    - {media: "(prefers-color-scheme: dark)", scheme: slate, primary: blue grey}
extra: {generator: false}
extra_css: [site/reference.css]

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}  # The anchors that Git hosts make.

plugins:
  - search:
      separator: '[\s\-,:=()\[\]"`/.]+'  # So that `cancel` finds `port.cancel()`.
  - mkdocstrings:
      enable_inventory: false
      handlers:
        python:
          options:
            docstring_style: null
            inherited_members: true
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

# A page of docs/ that is not named here is listed under "More".
nav:
  - Home: index.md
  - Start: [installing.md, tutorial.md, run-days.md, inject-a-halt.md, plug-in-a-feed.md]
  - Write a strategy: [strategies.md, broker-orders.md, link.md]
  - Judge it: [drills.md, conduct.md, costs.md, report.md, analysis.md, journal.md]
  - Make the days: [scenarios.md, simulated-market.md, bars.md, recorded-data.md, days.md, scale.md]
  - Connect: [protocols.md, alpaca.md, streams.md]
  - The exchange: [trading-day.md, orders.md, halts.md, dated-rules.md]
  - Look up: [glossary.md, commands.md, events.md, reference.md]
  - The project: [performance.md, architecture.md, CONTRIBUTING.md]
