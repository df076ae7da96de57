# A server under test as the partner system. `mcptt-conformance serve --lab` with this file is such a partner.
format: 1
under-test: partner-server
server: # the tester listens here, as the primary system
  address: udp://127.0.0.1:5060
  psi: sip:mcptt@example.org
partner: # the device
  address: udp://127.0.0.1:5062
  psi: sip:mcptt@partner.example.org
timeouts:
  quiet: 50ms
service:
  no-answer: 1s
