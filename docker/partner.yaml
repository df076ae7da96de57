# The partner system of compose.yaml.
format: 1
under-test: partner-server
server:
  address: udp://127.0.0.1:5060
  psi: sip:mcptt@example.org
partner:
  address: udp://127.0.0.1:5062
  psi: sip:mcptt@partner.example.org
