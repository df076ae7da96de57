# A server under test with everything around it. `mcptt-conformance serve --lab` with this file is such a server.
format: 1
under-test: server
server: # the device
  address: udp://127.0.0.1:5060
  psi: sip:mcptt@example.org
partner: # the tester listens here
  address: udp://127.0.0.1:5062
identity:
  issuer: http://127.0.0.1:8080
documents:
  root: http://127.0.0.1:8080/xcap-root
timeouts:
  quiet: 50ms
service:
  no-answer: 1s
  end-of-media: 1s
  talk-limit: 2s
