# Run infra/make-env once, then: docker compose up --build --wait
# docs/compose.md has the settings, and says what has and has not been tested.
name: muster

x-container: &container
  restart: unless-stopped
  networks: [backend]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # Unlike the default driver, this one rotates its files.
  logging: { driver: local }

x-build: &build
  context: .
  dockerfile: infra/Dockerfile

x-health-timing: &health-timing
  interval: 5s
  timeout: 3s
  retries: 5
  start_period: 60s

x-health: &health
  <<: *health-timing
  test: [CMD, healthcheck, "http://127.0.0.1:8080/health"]

x-healthy: &healthy
  condition: service_healthy

x-servers: &servers
  postgres: *healthy
  redis: *healthy
  centrifugo: *healthy

# Settings come in small groups, so that a service is given only the secrets that it uses.
x-settings:
  - &redis
    ConnectionStrings__Redis: redis://:${REDIS_PASSWORD:?run infra/make-env}@redis:6379
  - &postgres
    ConnectionStrings__Postgres: postgres://muster:${POSTGRES_PASSWORD:?run infra/make-env}@postgres:5432/muster
  - &centrifugo-api
    Centrifugo__ApiUrl: http://centrifugo:8000
    Centrifugo__ApiKey: ${CENTRIFUGO_API_KEY:?run infra/make-env}
  - &orchestrator-client
    Services__Orchestrator: http://orchestrator:8080
    Internal__Secret: ${INTERNAL_SECRET:?run infra/make-env}
  - &traces
    OTEL_EXPORTER_OTLP_ENDPOINT: ${OTEL_EXPORTER_OTLP_ENDPOINT:-}
    OTEL_EXPORTER_OTLP_PROTOCOL: ${OTEL_EXPORTER_OTLP_PROTOCOL:-grpc}
  - &node-settings
    Node__Server: http://edge:8080
    Node__AllowHttp: "true"
    Node__JoinToken: ${JOIN_TOKEN:?run infra/make-env}
    Node__Data: /data
    Node__Slots: ${NODE_SLOTS:-}

x-node: &node
  build: { <<: *build, args: { SERVICE: Node } }
  # Nodes are not trusted: the Edge is the only service on their network.
  networks: [nodes]
  depends_on:
    edge: *healthy
  healthcheck:
    <<: *health-timing
    test: [CMD, test, -e, /data/connected]

services:
  edge:
    <<: *container
    build: { <<: *build, args: { SERVICE: Edge } }
    networks: [backend, nodes]
    ports: ["${MUSTER_BIND:-127.0.0.1}:${MUSTER_PORT:-8080}:8443"]
    volumes: ["edge:/data"]
    environment:
      <<: [*traces, *redis]
      # The published port; a plain one for this file's own nodes; and one for /health and /metrics.
      ASPNETCORE_URLS: ${MUSTER_SCHEME:-https}://+:8443;http://+:8080;http://+:9090
      Edge__CertificateFolder: /data
      Edge__TrustedProxies: ${MUSTER_TRUSTED_PROXIES:-}
      Edge__ManagementPort: "9090"
      Services__Portal: http://portal:8080
      Services__Tokens: http://tokens:8080
      Services__Orchestrator: http://orchestrator:8080
      Services__Gateway: http://gateway:8080
      Services__Centrifugo: http://centrifugo:8000
    depends_on:
      redis: *healthy
      centrifugo: *healthy
      portal: *healthy
      tokens: *healthy
      gateway: *healthy
      sentinel: *healthy
      # It stores the join token, without which the nodes would be turned away.
      orchestrator: *healthy
    healthcheck:
      <<: *health-timing
      test: [CMD, healthcheck, "http://127.0.0.1:9090/health"]

  portal:
    <<: *container
    build: { <<: *build, args: { SERVICE: Portal } }
    environment:
      <<: [*traces, *redis, *postgres, *centrifugo-api, *orchestrator-client]
      ASPNETCORE_URLS: http://+:8080
      PublicUrl: ${MUSTER_PUBLIC_URL:-}
      NetworkUrl: ${MUSTER_NETWORK_URL:-}
    depends_on: *servers
    healthcheck: *health

  tokens:
    <<: *container
    build: { <<: *build, args: { SERVICE: Tokens } }
    environment:
      <<: [*traces, *redis, *postgres, *centrifugo-api, *orchestrator-client]
      ASPNETCORE_URLS: http://+:8080
      PublicUrl: ${MUSTER_PUBLIC_URL:-}
      Centrifugo__TokenSecret: ${CENTRIFUGO_TOKEN_SECRET:?run infra/make-env}
    depends_on: *servers
    healthcheck: *health

  orchestrator:
    <<: *container
    build: { <<: *build, args: { SERVICE: Orchestrator } }
    environment:
      <<: [*traces, *redis, *postgres, *centrifugo-api]
      ASPNETCORE_URLS: http://+:8080
      Internal__Secret: ${INTERNAL_SECRET:?run infra/make-env}
      Bootstrap__AdminKey: ${ADMIN_KEY:?run infra/make-env}
      Bootstrap__JoinToken: ${JOIN_TOKEN:?run infra/make-env}
      PublicUrl: ${MUSTER_PUBLIC_URL:-}
      NetworkUrl: ${MUSTER_NETWORK_URL:-}
    depends_on: *servers
    healthcheck: *health

  gateway:
    <<: *container
    build: { <<: *build, args: { SERVICE: Gateway } }
    volumes: ["snapshots:/data"]
    environment:
      <<: [*traces, *redis, *postgres, *centrifugo-api, *orchestrator-client]
      ASPNETCORE_URLS: http://+:8080
      Services__Portal: http://portal:8080
      Snapshots__Folder: /data/snapshots
      Vault__Key: ${VAULT_KEY:?run infra/make-env}
    depends_on: *servers
    healthcheck: *health

  leader:
    <<: *container
    build: { <<: *build, args: { SERVICE: Leader } }
    environment:
      <<: [*traces, *redis, *postgres, *centrifugo-api]
      ASPNETCORE_URLS: http://+:8080
    depends_on: *servers
    healthcheck: *health

  # centrifugo/config.json calls this name and port.
  sentinel:
    <<: *container
    build: { <<: *build, args: { SERVICE: Sentinel } }
    deploy: { replicas: 2 }
    environment:
      <<: [*traces, *redis, *postgres, *centrifugo-api, *orchestrator-client]
      ASPNETCORE_URLS: http://+:8080
      Centrifugo__TokenSecret: ${CENTRIFUGO_TOKEN_SECRET:?run infra/make-env}
      Centrifugo__ProxySecret: ${CENTRIFUGO_PROXY_SECRET:?run infra/make-env}
    depends_on: *servers
    healthcheck: *health

  # One entry for each node, because replicas would share a volume and so a key.
  node-1:
    <<: [*node, *container]
    environment: { <<: *node-settings, Node__Name: node-1 }
    volumes: ["node-1:/data"]

  node-2:
    <<: [*node, *container]
    environment: { <<: *node-settings, Node__Name: node-2 }
    volumes: ["node-2:/data"]

  centrifugo:
    <<: *container
    image: centrifugo/centrifugo:v6.9.1
    user: "1000:1000"
    command: [centrifugo, --config, /centrifugo/config.json]
    volumes: ["./centrifugo/config.json:/centrifugo/config.json:ro"]
    environment:
      CENTRIFUGO_HTTP_API_KEY: ${CENTRIFUGO_API_KEY:?run infra/make-env}
      CENTRIFUGO_CLIENT_TOKEN_HMAC_SECRET_KEY: ${CENTRIFUGO_TOKEN_SECRET:?run infra/make-env}
      CENTRIFUGO_VAR_PROXY_SECRET: ${CENTRIFUGO_PROXY_SECRET:?run infra/make-env}
      CENTRIFUGO_ENGINE_TYPE: redis
      CENTRIFUGO_ENGINE_REDIS_ADDRESS: redis:6379
      CENTRIFUGO_ENGINE_REDIS_PASSWORD: ${REDIS_PASSWORD:?run infra/make-env}
    depends_on:
      redis: *healthy
    healthcheck:
      <<: *health-timing
      test: [CMD, wget, -q, -Y, "off", -O, /dev/null, "http://127.0.0.1:8000/health"]

  redis:
    <<: *container
    image: redis:7.2
    user: redis
    command:
      - redis-server
      - --requirepass
      - ${REDIS_PASSWORD:?run infra/make-env}
      - --appendonly
      - "yes"
      - --maxmemory-policy
      - noeviction
    volumes: ["redis:/data"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?run infra/make-env}
    healthcheck:
      <<: *health-timing
      # Without -e, an error such as LOADING would count as healthy.
      test: [CMD, redis-cli, -e, -u, "redis://127.0.0.1:6379", ping]

  postgres:
    <<: *container
    image: postgres:17
    user: postgres
    # Seven processes with pools of 16 could want more than the default 100.
    command: [postgres, -c, max_connections=200]
    volumes: ["postgres:/var/lib/postgresql/data"]
    environment:
      POSTGRES_USER: muster
      POSTGRES_DB: muster
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?run infra/make-env}
    healthcheck:
      <<: *health-timing
      # By TCP, because the temporary server that makes the database on the first start answers on the Unix socket.
      test: [CMD, pg_isready, --dbname, "postgres://muster@127.0.0.1:5432/muster"]

networks:
  backend:
  nodes:

volumes:
  snapshots:
  edge:
  postgres:
  redis:
  node-1:
  node-2:
