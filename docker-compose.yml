# The gateway, the four services and Postgres. docs/deployment.md explains it.
#   export POSTGRES_PASSWORD=... SURGEPLAN_API_KEYS=name:key
#   docker compose up --build
name: surgeplan

x-container: &container
  image: surgeplan:0.1.0
  build:
    context: .
    dockerfile: infra/docker/Dockerfile
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  tmpfs: [/tmp]
  volumes: ["cache:/cache"]
  stop_grace_period: 60s

x-service: &service
  <<: *container
  networks: [private]
  environment:
    # Only these containers are on the private network.
    SURGEPLAN_ALLOW_UNAUTHENTICATED: "true"
    SURGEPLAN_DRAIN_SECONDS: "30"

x-checked: &checked
  interval: 15s
  timeout: 10s
  retries: 4
  start_period: 60s

services:
  gateway:
    <<: *container
    command: [serve, --host, 0.0.0.0, --port, "8000"]
    networks: [public, private]
    ports: ["${SURGEPLAN_PUBLISH:-127.0.0.1:8000}:8000"]
    environment:
      SURGEPLAN_API_KEYS: ${SURGEPLAN_API_KEYS:?set it to name:key}
      SURGEPLAN_DATABASE_URL: postgresql://surgeplan:${POSTGRES_PASSWORD:?set it to letters and digits}@postgres:5432/surgeplan
      SURGEPLAN_GEODATA_ADDRESS: geodata:50051
      SURGEPLAN_EVALUATION_ADDRESS: evaluation:50051
      SURGEPLAN_MILP_ADDRESS: milp:50051
      SURGEPLAN_SIMULATION_ADDRESS: simulation:50051
      SURGEPLAN_SERVICE_WAIT_SECONDS: ${SURGEPLAN_SERVICE_WAIT_SECONDS:-600}
      SURGEPLAN_RETENTION_DAYS: ${SURGEPLAN_RETENTION_DAYS:-}
      SURGEPLAN_DRAIN_SECONDS: "30"
    depends_on:
      postgres:
        condition: service_healthy
    healthcheck:
      <<: *checked
      test: [CMD, python, -c, "import httpx; httpx.get('http://localhost:8000/readyz', trust_env=False).raise_for_status()"]

  geodata:
    <<: *service
    command: [service, geodata, --listen, "0.0.0.0:50051"]
    healthcheck:
      <<: *checked
      test: [CMD, surgeplan, service, geodata, --check, --listen, "localhost:50051"]

  evaluation: &evaluation
    <<: *service
    command: [service, evaluation, --listen, "0.0.0.0:50051"]
    healthcheck:
      <<: *checked
      test: [CMD, surgeplan, service, evaluation, --check, --listen, "localhost:50051"]

  milp:
    <<: *service
    command: [service, milp, --listen, "0.0.0.0:50051"]
    healthcheck:
      <<: *checked
      test: [CMD, surgeplan, service, milp, --check, --listen, "localhost:50051"]

  simulation:
    <<: *service
    command: [service, simulation, --listen, "0.0.0.0:50051"]
    healthcheck:
      <<: *checked
      test: [CMD, surgeplan, service, simulation, --check, --listen, "localhost:50051"]

  # docker compose --profile gpu up --build --scale evaluation=0
  evaluation-gpu:
    <<: *evaluation
    profiles: [gpu]
    image: surgeplan-cuda:0.1.0
    build:
      context: .
      dockerfile: infra/docker/Dockerfile.cuda
    networks:
      private:
        aliases: [evaluation]
    deploy:
      resources:
        reservations:
          devices:
            - driver: nvidia
              count: 1
              capabilities: [gpu]

  postgres:
    image: postgres:15-bookworm
    restart: unless-stopped
    networks: [private]
    environment:
      POSTGRES_USER: surgeplan
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it to letters and digits}
      POSTGRES_DB: surgeplan
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      <<: *checked
      interval: 5s
      test: [CMD, pg_isready, --host, localhost, --port, "5432", --username, surgeplan]

networks:
  public: {}
  private:
    internal: true

volumes:
  database: {}
  cache: {} # Compiled kernels. It may be lost.
