# The least lab file for a server. `mcptt-conformance serve` answers at this address.
format: 1
under-test: server
server:
  address: udp://127.0.0.1:5060
  psi: sip:mcptt@example.org
