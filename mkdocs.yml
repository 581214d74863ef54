site_name: SPARCS
site_description: How reliable is this system, how sure are we, and what should we test next?
strict: true
# Pages are plain files, so the manual can be read from a folder with no server.
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false  # It would be loaded from another site.
extra_css:
  - manual.css
hooks:
  - .ci/manual_links.py
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start here: index.md
  - Learn:
      - From a spreadsheet to a report: tutorial.md
      - A warranty bound: warranty.md
      - A data centre's power: data-centre.md
      - A safety function: safety-function.md
      - A loss of power: loss-of-power.md
  - Do:
      - Build a model in the browser: editor.md
      - Bring in test records: tables.md
      - Use tests of the whole system: whole-tests.md
      - Fit life data: fit.md
      - Plan tests and compare designs: advice.md
      - Find exact values and cut sets: exact.md
      - Write out a formula: formulas.md
      - Follow reliability over time: curve.md
      - Size standby spares: survival.md
      - Assess a mission with phases: phases.md
      - Make a report: report.md
      - Track systems and their evidence: fleet.md
      - Use the dashboard: dashboard.md
      - Send jobs to a service: client.md
      - Run a service: operations.md
      - Deploy with containers: deploy.md
  - Look up:
      - Glossary: glossary.md
      - The model format: model.md
      - Lives that wear out: lives.md
      - Repair and proof tests: repair.md
      - Event trees: plants.md
      - Responsive systems: responsive.md
      - File formats: formats.md
      - Results: results.md
      - The Python library: library.md
      - The HTTP API: http.md
      - Codes of faults and warnings: codes.md
  - Understand:
      - The method: method.md
      - The confidence bound: confidence.md
      - Which method, and which prior: calibration.md
      - Random numbers: sampling.md
      - Performance: performance.md
      - How a service scales: scaling.md
      - Architecture: architecture.md
