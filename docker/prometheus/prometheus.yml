global:
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files: [alerts.yml]

scrape_configs:
  # The rules and the dashboard rely on this job name, and on `substation` being the same for main 1 and main 2.
  - job_name: central-protection
    static_configs:
      - targets: ["substation:9850"]
        labels: {substation: Riverside}
