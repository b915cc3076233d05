# A whole plant on one machine. In this folder: ./prepare.sh && docker compose up --build
name: guidepath

x-service: &service
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging: {driver: local}   # which rotates

services:
  mosquitto:
    <<: *service
    image: eclipse-mosquitto:2.0.22
    user: "1883:1883"
    entrypoint: [sh, -ec]
    command:
      - |
        umask 077
        cat /run/secrets/logins >/mosquitto/data/passwords
        mosquitto_passwd -U /mosquitto/data/passwords
        exec mosquitto -c /mosquitto/config/mosquitto.conf
    ports: ["127.0.0.1:1883:1883"]
    volumes:
      - ./mosquitto:/mosquitto/config:ro
      - mosquitto:/mosquitto/data
    secrets: [logins]

  controller:
    <<: *service
    build: &build {context: .., dockerfile: deploy/Dockerfile}
    init: true
    hostname: guidepath   # so that a new container knows its predecessor's claim as its own
    depends_on: [mosquitto]
    ports: ["127.0.0.1:8080:8080"]
    volumes:
      - ./local/plant.yaml:/etc/guidepath/plant.yaml:ro
      - state:/var/lib/guidepath
    secrets:
      - {source: controller-password, target: mqtt-password}
      - operator-token
      - viewer-token

  fleet:
    <<: *service
    build: *build
    command: [fleet, /etc/guidepath/plant.yaml]
    environment:
      GUIDEPATH_MQTT_USERNAME: "{vehicle}"
    healthcheck: {disable: true}   # the image's asks the controller
    depends_on: [mosquitto]
    volumes:
      - ./local/plant.yaml:/etc/guidepath/plant.yaml:ro
    secrets:
      - {source: fleet-password, target: mqtt-password}

  prometheus:
    <<: *service
    image: prom/prometheus:v3.5.0
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - prometheus:/prometheus
    secrets: [viewer-token]

  grafana:
    <<: *service
    image: grafana/grafana:12.1.0
    environment:
      GF_SECURITY_ADMIN_PASSWORD__FILE: /run/secrets/grafana-password
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/guidepath.json
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
    depends_on: [prometheus]
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./grafana/datasource.yml:/etc/grafana/provisioning/datasources/guidepath.yml:ro
      - ./grafana/dashboards.yml:/etc/grafana/provisioning/dashboards/guidepath.yml:ro
      - ./grafana/guidepath.json:/etc/grafana/dashboards/guidepath.json:ro
      - grafana:/var/lib/grafana
    secrets: [grafana-password]

volumes: {mosquitto: {}, state: {}, prometheus: {}, grafana: {}}

secrets:
  logins: {file: ./local/logins}
  controller-password: {file: ./local/controller-password}
  fleet-password: {file: ./local/fleet-password}
  operator-token: {file: ./local/operator-token}
  viewer-token: {file: ./local/viewer-token}
  grafana-password: {file: ./local/grafana-password}
