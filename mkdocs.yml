site_name: flowdsl
site_description: A small language for network flows over time
use_directory_urls: false  # so that site/index.html opens without a server
exclude_docs: |
  site/*.py
  __pycache__/
hooks: [docs/site/hooks.py]
extra_css: [site/style.css]

theme:
  name: material
  font: false  # the theme would fetch its fonts from another host
  features: [content.code.copy, navigation.footer, navigation.sections, navigation.tabs]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight:
      pygments_lang_class: true
  - pymdownx.superfences
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}  # the anchors of repository viewers

nav:
  - Start:
      - index.md
      - tutorial.md
  - Guides:
      - Plan an evacuation:
          - guides/evacuation-time.md
          - guides/orders.md
          - guides/redesign.md
          - guides/bottlenecks.md
          - guides/exits.md
          - guides/shelters.md
          - guides/priorities.md
          - guides/simulation.md
      - Plan traffic and transport:
          - guides/costs.md
          - guides/congestion.md
          - guides/commodities.md
      - Bring your data:
          - guides/tables.md
          - guides/road-networks.md
          - guides/town.md
          - guides/buildings.md
      - Work with results:
          - guides/scenarios.md
          - guides/sweeps.md
          - guides/reports.md
          - guides/sql.md
  - Concepts:
      - concepts/flows.md
      - concepts/time.md
      - concepts/supplies.md
      - concepts/cuts.md
      - concepts/continuous-time.md
      - concepts/verification.md
      - concepts/glossary.md
  - Reference:
      - Writing models:
          - reference/language.md
          - reference/attributes.md
          - reference/queries.md
          - reference/methods.md
          - reference/stdlib.md
      - Running them:
          - reference/command-line.md
          - reference/repl.md
          - reference/python.md
          - reference/editors.md
          - reference/limits.md
      - File formats:
          - reference/table-files.md
          - reference/network-files.md
          - reference/maps.md
          - reference/places.md
          - reference/floor-plans.md
          - reference/exports.md
      - Stored results:
          - reference/views.md
          - reference/database.md
  - Theory:
      - theory/algorithms.md
      - theory/approximations.md
      - theory/linear-programs.md
      - theory/plans.md
      - theory/simulation.md
      - theory/certificates.md
      - theory/schedules.md
      - theory/formulas.md
      - theory/matching.md
      - theory/abstract-networks.md
      - theory/literature.md
      - benchmarks.md
  - Contributing:
      - contributing/architecture.md
      - contributing/extending.md
      - contributing/verifier.md
      - contributing/manual.md
