# Redis as a primary, two replicas and three Redis Sentinels. See docs/high-availability.md.
#   docker compose -f docker-compose.yml -f infra/compose/redis-sentinel.yml up --build --wait
# As in any overlay, paths start from docker-compose.yml's folder.

x-member-settings: &member-settings
  REDISCLI_AUTH: ${REDIS_PASSWORD:?run infra/make-env}
  REDIS_FIRST_PRIMARY: ${REDIS_NETWORK:-10.79.79}.11 6379

x-member: &member
  image: redis:7.2
  user: redis
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging: { driver: local }
  environment: *member-settings

x-script: &script ./infra/compose/start-redis:/usr/local/bin/start-redis:ro

x-health-timing: &health-timing
  interval: 5s
  timeout: 3s
  retries: 5
  start_period: 60s

x-healthy: &healthy
  condition: service_healthy

x-replica: &replica
  <<: *member
  command: [start-redis, replica]
  healthcheck:
    <<: *health-timing
    test: [CMD, redis-cli, -e, -p, "6379", ping]

x-redis-sentinel: &redis-sentinel
  <<: *member
  command: [start-redis, sentinel]
  healthcheck:
    <<: *health-timing
    test: [CMD, redis-cli, -e, -p, "26379", ping]

x-client: &client
  networks: [redis]
  depends_on:
    redis-sentinel-1: *healthy
    redis-sentinel-2: *healthy
    redis-sentinel-3: *healthy

x-service: &service
  <<: *client
  environment:
    ConnectionStrings__Redis: "redis-sentinel-1:26379,redis-sentinel-2:26379,redis-sentinel-3:26379,\
      serviceName=muster,password=${REDIS_PASSWORD:?run infra/make-env}"

services:
  edge: *service
  portal: *service
  gateway: *service
  tokens: *service
  orchestrator: *service
  leader: *service
  sentinel: *service

  centrifugo:
    <<: *client
    environment:
      CENTRIFUGO_ENGINE_REDIS_ADDRESS: "redis+sentinel://redis-sentinel-1:26379?sentinel_master_name=muster\
        &addr=redis-sentinel-2:26379&addr=redis-sentinel-3:26379&sentinel_password=${REDIS_PASSWORD:?run infra/make-env}"

  # Members know each other by fixed addresses. A stopped container's name does not resolve, and a Redis Sentinel that waits for
  # DNS stalls just when it is needed.
  redis:
    command: [start-redis, primary]
    environment: *member-settings
    volumes: [*script]
    networks: { redis: { ipv4_address: "${REDIS_NETWORK:-10.79.79}.11" } }

  redis-2:
    <<: *replica
    volumes: [*script, "redis-2:/data"]
    networks: { redis: { ipv4_address: "${REDIS_NETWORK:-10.79.79}.12" } }

  redis-3:
    <<: *replica
    volumes: [*script, "redis-3:/data"]
    networks: { redis: { ipv4_address: "${REDIS_NETWORK:-10.79.79}.13" } }

  redis-sentinel-1:
    <<: *redis-sentinel
    volumes: [*script, "redis-sentinel-1:/data"]
    networks: { redis: { ipv4_address: "${REDIS_NETWORK:-10.79.79}.21" } }

  redis-sentinel-2:
    <<: *redis-sentinel
    volumes: [*script, "redis-sentinel-2:/data"]
    networks: { redis: { ipv4_address: "${REDIS_NETWORK:-10.79.79}.22" } }

  redis-sentinel-3:
    <<: *redis-sentinel
    volumes: [*script, "redis-sentinel-3:/data"]
    networks: { redis: { ipv4_address: "${REDIS_NETWORK:-10.79.79}.23" } }

networks:
  redis:
    internal: true
    ipam:
      config:
        - subnet: ${REDIS_NETWORK:-10.79.79}.0/24
          # Other containers get addresses from the upper half, so that none takes a stopped member's.
          ip_range: ${REDIS_NETWORK:-10.79.79}.128/25

volumes:
  redis-2:
  redis-3:
  redis-sentinel-1:
  redis-sentinel-2:
  redis-sentinel-3:
