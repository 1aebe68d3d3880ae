# Set POSTGRES_PASSWORD, in letters and digits; and behind a TLS proxy, MIDGREY_URL. See docs/deploying.md.
x-midgrey: &midgrey
  build: .
  restart: unless-stopped
  environment:
    DATABASE_URL: postgresql://midgrey:${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}@database/midgrey
    CELERY_BROKER_URL: redis://broker
    MIDGREY_URL: ${MIDGREY_URL:-}
    MIDGREY_PROXY: "*"  # the port is published on loopback alone, where only the proxy reaches it
  volumes: [files:/data]
  depends_on:
    database: {condition: service_healthy}
    broker: {condition: service_started}

services:
  web:
    <<: *midgrey
    command: serve --host 0.0.0.0 --no-worker
    ports: ["127.0.0.1:8000:8000"]
  worker:
    <<: *midgrey
    command: worker
  database:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: midgrey
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD}
    volumes: [database:/var/lib/postgresql/data]
    healthcheck:
      test: pg_isready --host 127.0.0.1 --username midgrey
      interval: 3s
      retries: 20
  broker:
    image: redis:7
    restart: unless-stopped

volumes:
  files:
  database:
