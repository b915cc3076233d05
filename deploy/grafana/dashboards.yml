apiVersion: 1
providers:
  - name: guidepath
    type: file
    options:
      path: /etc/grafana/dashboards
