# echo OPSWIND_KNMI__API_KEY=... > .env && docker compose up --detach --build
name: opswind

x-service: &service
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: json-file
    options: { max-size: 10m, max-file: "5" }

x-opswind: &opswind
  <<: *service
  build: ..
  init: true
  stop_grace_period: 30s
  env_file:
    - { path: .env, required: false }
  environment:
    OPSWIND_CONFIG: /etc/opswind/opswind.toml
    OPSWIND_REDIS_URL: redis://redis:6379/0
    OPSWIND_KNMI__API_KEY: ${OPSWIND_KNMI__API_KEY:-}
    OPSWIND_SINKS__ALERTMANAGER__STACK__URL: http://alertmanager:9093
  volumes:
    - data:/data
    - ./config:/etc/opswind:ro
  depends_on:
    redis: { condition: service_healthy }

services:
  # The roles that exist once, the web role and the first workers. With no --role, opswind
  # leaves out what has nothing to do; `--role intake` without a key would fail for ever.
  opswind:
    <<: *opswind
    command: [run]
    ports: ["127.0.0.1:8642:8642"]

  # docker compose up --detach --scale workers=3
  workers:
    <<: *opswind
    command: [run, --role, forecasts, --role, observations]

  redis:
    <<: *service
    image: redis:7.4-alpine
    user: redis
    command: [redis-server, --appendonly, "yes", --appendfsync, always, --save, "",
              --maxmemory-policy, noeviction]
    volumes: ["redis:/data"]
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]
      interval: 5s
      start_period: 60s

  prometheus:
    <<: *service
    image: prom/prometheus:v3.5.0
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.time=90d
      - --storage.tsdb.retention.size=5GB
      - --log.format=json
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - prometheus:/prometheus
      - ./prometheus:/etc/prometheus:ro

  # It pages whoever alertmanager/alertmanager.yml names, and keeps the silences.
  alertmanager:
    <<: *service
    image: prom/alertmanager:v0.28.1
    command:
      - --config.file=/etc/alertmanager/alertmanager.yml
      - --storage.path=/alertmanager
      - --cluster.listen-address=
      - --log.format=json
    ports: ["127.0.0.1:9093:9093"]
    volumes:
      - alertmanager:/alertmanager
      - ./alertmanager:/etc/alertmanager:ro

  # For looking only: there is no account, and so no default password.
  grafana:
    <<: *service
    image: grafana/grafana:12.1.0
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_ANONYMOUS_ORG_ROLE: Viewer
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/opswind.json
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_ANALYTICS_CHECK_FOR_PLUGIN_UPDATES: "false"
      GF_PLUGINS_PREINSTALL_DISABLED: "true"
      GF_LOG_CONSOLE_FORMAT: json
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - grafana:/var/lib/grafana
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro

volumes:
  data:
  redis:
  prometheus:
  alertmanager:
  grafana:
