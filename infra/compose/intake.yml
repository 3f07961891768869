# Adds Intake, which takes jobs from a RabbitMQ or Kafka of yours. docs/intake.md has the variables. From the checkout's root:
#   docker compose -f docker-compose.yml -f infra/compose/intake.yml up --build --wait
services:
  intake:
    build: { context: ., dockerfile: infra/Dockerfile, args: { SERVICE: Intake } }
    restart: unless-stopped
    networks: [backend]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    logging: { driver: local }
    environment:
      ASPNETCORE_URLS: http://+:8080
      ConnectionStrings__Redis: redis://:${REDIS_PASSWORD:?run infra/make-env}@redis:6379
      Services__Portal: http://portal:8080
      Intake__ApiKey: ${INTAKE_API_KEY:?set it to the API key of the user who is to own the jobs}
      RabbitMq__Url: ${RABBITMQ_URL:-}
      RabbitMq__Queue: ${RABBITMQ_QUEUE:-muster.jobs}
      Kafka__BootstrapServers: ${KAFKA_BOOTSTRAP_SERVERS:-}
      Kafka__Topic: ${KAFKA_TOPIC:-muster.jobs}
      OTEL_EXPORTER_OTLP_ENDPOINT: ${OTEL_EXPORTER_OTLP_ENDPOINT:-}
      OTEL_EXPORTER_OTLP_PROTOCOL: ${OTEL_EXPORTER_OTLP_PROTOCOL:-grpc}
    depends_on:
      redis: { condition: service_healthy }
      portal: { condition: service_healthy }
    healthcheck:
      test: [CMD, healthcheck, "http://127.0.0.1:8080/health"]
      interval: 5s
      timeout: 3s
      retries: 5
      start_period: 60s
