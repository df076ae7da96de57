# A primary and a partner MCPTT system on this machine's loopback. Build the image first: npx mcptt-conformance image
x-server: &server
  image: mcptt-conformance:latest
  network_mode: host
  read_only: true
  cap_drop: [ALL]
  command: [serve, --lab, /lab.yaml]
  healthcheck:
    interval: 5s

services:
  primary:
    <<: *server
    volumes: ['./primary.yaml:/lab.yaml:ro']
    environment:
      MCPTT_HEALTH_ADDRESS: udp://127.0.0.1:5060

  partner:
    <<: *server
    volumes: ['./partner.yaml:/lab.yaml:ro']
    environment:
      MCPTT_HEALTH_ADDRESS: udp://127.0.0.1:5062
