@extension
@service:deflection
Feature: The information elements of private call deflection

  @table:10.7.x.1.1-1
  Scenario: Elements of the private call deflection request
    Given the private call deflection request from a client to a server has these elements
      | Information element | Meaning   | Status |
      | MCPTT ID            | requester | M      |
      | MCPTT ID            | caller    | M      |
      | MCPTT ID            | target    | M      |
    And client 1 sends a private call request to the server
      | call         | private call 1 |
      | callee       | client 2       |
      | commencement | manual         |
    And the server sends a private call request to client 2
    And the server sends a ringing to client 1
    When client 2 sends a private call deflection request to the server
      | target | client 4 |
    Then the server sends a private call deflection response to client 2
    And the server sends a private call request to client 4

  @table:10.7.x.1.2-1
  Scenario: Elements of the private call deflection response
    Given the private call deflection response from a server to a client has these elements
      | Information element | Meaning   | Status |
      | MCPTT ID            | requester | M      |
      | Result              | result    | M      |
    And client 1 sends a private call request to the server
      | call         | private call 1 |
      | callee       | client 2       |
      | commencement | manual         |
    And the server sends a private call request to client 2
    And the server sends a ringing to client 1
    When client 2 sends a private call deflection request to the server
      | target | an unknown user |
    Then the server sends a private call deflection response to client 2
      | usual refusal | 403 with warning 145 |
    When client 2 sends a private call deflection request to the server
      | target | client 3 |
    Then the server sends a private call deflection response to client 2
    And the server sends a private call request to client 3
