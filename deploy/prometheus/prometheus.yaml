global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yaml]

scrape_configs:
  - job_name: sparcs
    authorization:
      credentials_file: /run/secrets/sparcs_api_key
    static_configs:
      - targets: ["api:8000"]
