global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: guidepath   # the alerts go by this name
    authorization:
      credentials_file: /run/secrets/viewer-token
    static_configs:
      - targets: ["controller:8080"]
