# Adds Prometheus, at http://127.0.0.1:9090. From the checkout's root, which is what the paths here are relative to:
#   docker compose -f docker-compose.yml -f infra/monitoring/compose.yml up --build --wait
services:
  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    networks: [backend]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    logging: { driver: local }
    # Prometheus has no login, so this stays on loopback whatever MUSTER_BIND says.
    ports: ["127.0.0.1:${PROMETHEUS_PORT:-9090}:9090"]
    volumes:
      - ./infra/monitoring/prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ./infra/monitoring/alerts.yml:/etc/prometheus/alerts.yml:ro
      - prometheus:/prometheus

volumes:
  prometheus:
