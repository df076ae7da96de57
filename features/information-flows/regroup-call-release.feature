@extension
@service:regroup-calls
Feature: The information elements that release a preconfigured regroup call
  These flows are a BYE and its 200, so every identity is implied by the dialog.

  @table:10.6.2.2.40-1
  Scenario: Elements of the preconfigured regroup call release request, client to server
    Given the preconfigured regroup call release request from a client to a server has these elements
      | Information element | Meaning   | Status |
      | MCPTT ID            | requester | M      |
      | MCPTT group ID      | group     | M      |
    And clients 1 and 2 are on regroup call 1
    When client 1 sends a preconfigured regroup call release request to the server
    Then the server sends a preconfigured regroup call release request to client 2
    And client 2 sends a preconfigured regroup call release response to the server
    And the server sends a preconfigured regroup call release response to client 1

  @table:10.6.2.2.41-1
  Scenario: Elements of the preconfigured regroup call release request, server to client
    Given the preconfigured regroup call release request from a server to a client has these elements
      | Information element | Meaning | Status |
      | MCPTT ID            | member  | M      |
      | MCPTT group ID      | group   | M      |
    And clients 1 and 2 are on regroup call 1
    When client 1 sends a preconfigured regroup call release request to the server
    Then the server sends a preconfigured regroup call release request to client 2
    And client 2 sends a preconfigured regroup call release response to the server
    And the server sends a preconfigured regroup call release response to client 1

  @table:10.6.2.2.42-1
  @partner
  Scenario: Elements of the preconfigured regroup call release request, server to server
    Given the preconfigured regroup call release request from a server to a server has these elements
      | Information element | Meaning | Status |
      | MCPTT group ID      | group   | M      |
    And client 2 is the user partner1
    And clients 1 and 2 are on regroup call 1
    When client 1 sends a preconfigured regroup call release request to the server
    Then the server sends a preconfigured regroup call release request to the partner server
    And the partner server sends a preconfigured regroup call release request to client 2
    And the partner server sends a preconfigured regroup call release response to the server
    And the server sends a preconfigured regroup call release response to client 1

  @table:10.6.2.2.43-1
  Scenario: Elements of the preconfigured regroup call release response, client to server
    Given the preconfigured regroup call release response from a client to a server has these elements
      | Information element | Meaning   | Status |
      | MCPTT ID            | responder | M      |
      | MCPTT group ID      | group     | M      |
      | Result              | result    | M      |
    And clients 1 and 2 are on regroup call 1
    When client 1 sends a preconfigured regroup call release request to the server
    Then the server sends a preconfigured regroup call release request to client 2
    And client 2 sends a preconfigured regroup call release response to the server
    And the server sends a preconfigured regroup call release response to client 1

  @table:10.6.2.2.44-1
  Scenario: Elements of the preconfigured regroup call release response, server to client
    Given the preconfigured regroup call release response from a server to a client has these elements
      | Information element | Meaning   | Status |
      | MCPTT ID            | requester | M      |
      | MCPTT group ID      | group     | M      |
      | Result              | result    | M      |
    And clients 1 and 2 are on regroup call 1
    When client 1 sends a preconfigured regroup call release request to the server
    Then the server sends a preconfigured regroup call release request to client 2
    And client 2 sends a preconfigured regroup call release response to the server
    And the server sends a preconfigured regroup call release response to client 1

  @table:10.6.2.2.45-1
  @partner
  Scenario: Elements of the preconfigured regroup call release response, server to server
    Given the preconfigured regroup call release response from a server to a server has these elements
      | Information element | Meaning | Status |
      | MCPTT group ID      | group   | M      |
      | Result              | result  | M      |
    And client 2 is the user partner1
    And clients 1 and 2 are on regroup call 1
    When client 1 sends a preconfigured regroup call release request to the server
    Then the server sends a preconfigured regroup call release request to the partner server
    And the partner server sends a preconfigured regroup call release request to client 2
    And the partner server sends a preconfigured regroup call release response to the server
    And the server sends a preconfigured regroup call release response to client 1
