apiVersion: 1
providers:
  - name: SPARCS
    type: file
    options:
      path: /etc/grafana/dashboards
