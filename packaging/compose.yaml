# Three NATS servers and two serve processes on one machine. docs/cluster.md has the commands.
# Nothing here uses TLS, so NATS has a network with no way out, and only the host's loopback reaches the web ports.
name: coreclock

x-confined: &confined
  # The files in cluster/ can be read only by their owner.
  user: ${OWNER:?set OWNER to the user and group ids that own cluster/ and data/, such as 1000:1000}
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-nats: &nats
  <<: *confined
  image: nats:2.15-scratch
  command: [--config, /run/secrets/node.conf]
  volumes:
    - {type: bind, source: ./data, target: /var/lib/nats, bind: {create_host_path: false}}
  networks: [nats]
  restart: unless-stopped

x-coreclock: &coreclock
  <<: *confined
  image: coreclock
  # The image is the one that packaging/Containerfile builds.
  pull_policy: never
  tmpfs: [/tmp]

x-servers: &servers
  CORECLOCK_NATS: nats://nats-1:4222,nats://nats-2:4222,nats://nats-3:4222

x-serve: &serve
  <<: *coreclock
  environment:
    <<: *servers
    CORECLOCK_CREDS: /run/secrets/service.creds
  secrets: [service.creds, signing.key]
  # Published ports and webhooks need the default network.
  networks: [nats, default]
  depends_on: [nats-1, nats-2, nats-3]
  # serve exits if no server answers yet.
  restart: unless-stopped
  # Requests under way get 20 seconds.
  stop_grace_period: 45s

services:
  nats-1:
    <<: *nats
    secrets: [{source: node-1.conf, target: node.conf}]
  nats-2:
    <<: *nats
    secrets: [{source: node-2.conf, target: node.conf}]
  nats-3:
    <<: *nats
    secrets: [{source: node-3.conf, target: node.conf}]

  serve-1:
    <<: *serve
    command: [serve, --web, "0.0.0.0:8081", --plaintext]
    ports: ["127.0.0.1:8081:8081"]
  serve-2:
    <<: *serve
    command: [serve, --web, "0.0.0.0:8082", --plaintext]
    ports: ["127.0.0.1:8082:8082"]

  # Runs one command in cluster/. It alone has the authority's key.
  admin:
    <<: *coreclock
    profiles: [admin]
    command: [--help]
    environment:
      <<: *servers
      CORECLOCK_AUTHORITY: authority.key
    volumes:
      - {type: bind, source: ./cluster, target: /data, bind: {create_host_path: false}}
    networks: [nats]

networks:
  nats: {internal: true}

secrets:
  node-1.conf: {file: cluster/node-1.conf}
  node-2.conf: {file: cluster/node-2.conf}
  node-3.conf: {file: cluster/node-3.conf}
  service.creds: {file: cluster/service.creds}
  signing.key: {file: cluster/signing.key}
