apiVersion: 1
providers:
  - name: central-protection
    type: file
    options: {path: /etc/grafana/dashboards}
