# A client under test. `mcptt-conformance reference-client` is such a client, and reads this same file.
format: 1
under-test: client
server: # the tester listens here
  address: ws://127.0.0.1:5080
  psi: sip:mcptt@example.org
client:
  user: user1
  upper-tester: http://127.0.0.1:8090
identity:
  issuer: http://127.0.0.1:8080
documents:
  root: http://127.0.0.1:8080/xcap-root
# Short, since no person has to act.
timeouts:
  quiet: 50ms
service:
  no-answer: 1s
  end-of-media: 1s
  talk-limit: 2s
