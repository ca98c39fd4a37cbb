# Two hubs behind Caddy, with PostgreSQL, Redis and a shared folder. See docs/deployment.md.
name: felloe

services:
  hub:
    build: ..
    deploy:
      replicas: 2
    restart: unless-stopped
    read_only: true
    cap_drop: [ALL]
    tmpfs: [/tmp]
    environment:
      FELLOE_PUBLIC_URL: https://${FELLOE_HOST:?the name at which people reach the hub}
      FELLOE_KEY: ${FELLOE_KEY:?64 hex digits, from openssl rand -hex 32}
      FELLOE_DATABASE: postgres://felloe:${POSTGRES_PASSWORD:?letters and digits}@postgres/felloe?sslmode=disable
      FELLOE_REDIS: redis://redis:6379
      FELLOE_FILES: /files
      FELLOE_BACKUP_DIR: /backups
      FELLOE_TRUSTED_PROXIES: 172.29.74.0/24
      FELLOE_LOG_FORMAT: json
    volumes: [files:/files, backups:/backups]
    depends_on:
      postgres: {condition: service_healthy}
      redis: {condition: service_healthy}

  proxy:
    image: caddy:2
    restart: unless-stopped
    environment:
      FELLOE_HOST: ${FELLOE_HOST}
    ports: ["80:80", "443:443"]
    volumes: [./Caddyfile:/etc/caddy/Caddyfile:ro, certificates:/data]

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: felloe
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD}
    volumes: [database:/var/lib/postgresql/data]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, felloe]
      interval: 3s
      retries: 20

  redis:
    image: redis:7
    restart: unless-stopped
    volumes: [tokens:/data]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 3s

networks:
  default:
    ipam:
      config: [{subnet: 172.29.74.0/24}]

volumes:
  database:
  tokens:
  files:
  backups:
  certificates:
