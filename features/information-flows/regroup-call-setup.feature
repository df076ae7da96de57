@extension
@service:regroup-calls
Feature: The information elements that set up a preconfigured regroup call
  A request without a group list regroups the groups that its preconfigured group is configured with.

  @table:10.6.2.2.34-1
  Scenario: Elements of the preconfigured regroup call request, client to server
    Given the preconfigured regroup call request from a client to a server has these elements
      | Information element    | Meaning             | Status |
      | MCPTT ID               | requester           | M      |
      | MCPTT group ID         | group               | M      |
      | MCPTT group ID         | preconfigured group | M      |
      | MCPTT group ID list    | groups              | O      |
      | SDP offer              | offer               | M      |
      | Implicit floor request | floor request       | O      |
    And client 2 is affiliated to group alpha
    When client 1 sends a preconfigured regroup call request to the server
      | call                | regroup call 1 |
      | group               | regroup 1      |
      | preconfigured group | group template |
      | groups              | absent         |
      | floor request       | yes            |
    Then the server sends a preconfigured regroup call request to client 2
    And client 2 sends a preconfigured regroup call response to the server
    And the server sends a preconfigured regroup call response to client 1

  @table:10.6.2.2.35-1
  Scenario: Elements of the preconfigured regroup call request, server to client
    Given the preconfigured regroup call request from a server to a client has these elements
      | Information element | Meaning             | Status |
      | MCPTT ID            | member              | M      |
      | MCPTT group ID      | group               | M      |
      | MCPTT group ID      | preconfigured group | M      |
      | MCPTT group ID list | groups              | O      |
      | SDP offer           | offer               | M      |
    And client 2 is affiliated to group alpha
    When client 1 sends a preconfigured regroup call request to the server
      | call                | regroup call 1              |
      | group               | regroup 1                   |
      | preconfigured group | group template              |
      | groups              | group alpha and group bravo |
    Then the server sends a preconfigured regroup call request to client 2
    And client 2 sends a preconfigured regroup call response to the server
    And the server sends a preconfigured regroup call response to client 1

  @table:10.6.2.2.36-1
  @partner
  Scenario: Elements of the preconfigured regroup call request, server to server
    Given the preconfigured regroup call request from a server to a server has these elements
      | Information element    | Meaning             | Status | Condition                              |
      | MCPTT group ID         | group               | M      |                                        |
      | MCPTT group ID         | preconfigured group | M      |                                        |
      | MCPTT group ID list    | groups              | O      |                                        |
      | SDP offer              | offer               | M      |                                        |
      | Implicit floor request | floor request       | O      | only if the caller asked for the floor |
    And client 2 is the user partner1
    And client 2 is affiliated to group delta
    When client 1 sends a preconfigured regroup call request to the server
      | call                | regroup call 1       |
      | group               | regroup 1            |
      | preconfigured group | group joint-template |
      | groups              | absent               |
      | floor request       | yes                  |
    Then the server sends a preconfigured regroup call request to the partner server
    And the partner server sends a preconfigured regroup call request to client 2
    And the partner server sends a preconfigured regroup call response to the server
    And the server sends a preconfigured regroup call response to client 1

  @table:10.6.2.2.37-1
  Scenario: Elements of the preconfigured regroup call response, client to server
    Given the preconfigured regroup call response from a client to a server has these elements
      | Information element | Meaning   | Status |
      | MCPTT ID            | responder | M      |
      | MCPTT group ID      | group     | M      |
      | SDP answer          | answer    | M      |
      | Result              | result    | M      |
    And client 2 is affiliated to group alpha
    When client 1 sends a preconfigured regroup call request to the server
      | call                | regroup call 1 |
      | group               | regroup 1      |
      | preconfigured group | group template |
      | groups              | group alpha    |
    Then the server sends a preconfigured regroup call request to client 2
    And client 2 sends a preconfigured regroup call response to the server
    And the server sends a preconfigured regroup call response to client 1

  @table:10.6.2.2.38-1
  Scenario: Elements of the preconfigured regroup call response, server to client
    Given the preconfigured regroup call response from a server to a client has these elements
      | Information element | Meaning   | Status |
      | MCPTT ID            | requester | M      |
      | MCPTT group ID      | group     | M      |
      | SDP answer          | answer    | M      |
      | Result              | result    | M      |
    And client 2 is affiliated to group alpha
    When client 1 sends a preconfigured regroup call request to the server
      | call                | regroup call 1 |
      | group               | group template |
      | preconfigured group | group template |
      | groups              | group alpha    |
    Then the server sends a preconfigured regroup call request to client 2
    And client 2 sends a preconfigured regroup call response to the server
    And the server sends a preconfigured regroup call response to client 1

  @table:10.6.2.2.39-1
  @partner
  Scenario: Elements of the preconfigured regroup call response, server to server
    Given the preconfigured regroup call response from a server to a server has these elements
      | Information element | Meaning | Status |
      | MCPTT group ID      | group   | M      |
      | SDP answer          | answer  | M      |
      | Result              | result  | M      |
    And client 2 is the user partner1
    And client 2 is affiliated to group delta
    When client 1 sends a preconfigured regroup call request to the server
      | call                | regroup call 1              |
      | group               | regroup 1                   |
      | preconfigured group | group template              |
      | groups              | group alpha and group delta |
    Then the server sends a preconfigured regroup call request to the partner server
    And the partner server sends a preconfigured regroup call request to client 2
    And the partner server sends a preconfigured regroup call response to the server
    And the server sends a preconfigured regroup call response to client 1

  @table:10.6.2.2.46-1
  Scenario: Elements of the preconfigured regroup call reject, server to client
    Given the preconfigured regroup call reject from a server to a client has these elements
      | Information element | Meaning   | Status |
      | MCPTT ID            | requester | M      |
      | MCPTT group ID      | group     | M      |
      | Reject reason       | reason    | M      |
    And clients 3 and 2 are on regroup call 2
    When client 1 sends a preconfigured regroup call request to the server
      | call                | regroup call 1              |
      | group               | regroup 1                   |
      | preconfigured group | group template              |
      | groups              | group alpha and group bravo |
    Then the server sends a preconfigured regroup call reject to client 1
      | reason | 148 |

  @table:10.6.2.2.47-1
  @partner
  Scenario: Elements of the preconfigured regroup call reject, server to server
    Given the preconfigured regroup call reject from a server to a server has these elements
      | Information element | Meaning | Status |
      | MCPTT group ID      | group   | M      |
      | Reject reason       | reason  | M      |
    When client 1 sends a preconfigured regroup call request to the server
      | call                | regroup call 1                |
      | group               | regroup 1                     |
      | preconfigured group | group template                |
      | groups              | group bravo and group foxtrot |
    Then the server sends a preconfigured regroup call request to the partner server
    And the partner server sends a preconfigured regroup call reject to the server
    And the server sends a preconfigured regroup call reject to client 1
