@extension
@service:temporary-groups
Feature: The information elements of the group call request
  Calls on ordinary groups are checked against these tables too. In the standard binding, the elements that
  belong to temporary groups are not encoded.

  @table:10.6.2.2.7-1
  Scenario: Elements of the group call request, client to server
    Given the group call request from a client to a server has these elements
      | Information element       | Meaning             | Status | Condition                                                                                                            |
      | MCPTT ID                  | caller              | M      |                                                                                                                      |
      | Functional alias          | alias               | O      |                                                                                                                      |
      | MCPTT group ID            | group               | M      |                                                                                                                      |
      | MCPTT group ID            | preconfigured group | O      | only if temporary group is present                                                                                   |
      | MCPTT group ID list       | groups              | O      | only if temporary group is present and users is absent; required if temporary group is present and users is absent   |
      | MCPTT ID list             | users               | O      | only if temporary group is present and groups is absent; required if temporary group is present and groups is absent |
      | SDP offer                 | offer               | M      |                                                                                                                      |
      | Implicit floor request    | floor request       | O      |                                                                                                                      |
      | Broadcast indicator       | broadcast           | O      |                                                                                                                      |
      | MCPTT ID list             | users               | O      |                                                                                                                      |
      | Temporary group indicator | temporary group     | O      |                                                                                                                      |
      | Location information      | location            | O      |                                                                                                                      |
      | Requested priority        | priority            | O      |                                                                                                                      |
    And client 1 has activated the alias medic
    When client 1 sends a group call request to the server
      | group           | temporary group 1 |
      | temporary group | yes               |
      | users           | client 2          |
      | alias           | medic             |
      | location        | north             |
      | priority        | 3                 |
    Then the server sends a group call request to client 2
    And the server sends a group call response to client 1

  @table:10.6.2.2.8-1
  @partner
  Scenario: Elements of the group call request, server to server
    Given the group call request from a server to a server has these elements
      | Information element       | Meaning             | Status | Condition                                                                                                            |
      | MCPTT ID                  | caller              | M      |                                                                                                                      |
      | Functional alias          | alias               | O      |                                                                                                                      |
      | MCPTT group ID            | group               | M      |                                                                                                                      |
      | MCPTT group ID            | preconfigured group | O      | only if temporary group is present                                                                                   |
      | Temporary group indicator | temporary group     | O      |                                                                                                                      |
      | MCPTT group ID list       | groups              | O      | only if temporary group is present and users is absent; required if temporary group is present and users is absent   |
      | MCPTT ID list             | users               | O      | only if temporary group is present and groups is absent; required if temporary group is present and groups is absent |
      | SDP offer                 | offer               | M      |                                                                                                                      |
      | Broadcast indicator       | broadcast           | O      |                                                                                                                      |
      | Implicit floor request    | floor request       | O      | only if the caller asked for the floor                                                                               |
      | Requested priority        | priority            | O      |                                                                                                                      |
      | Location information      | location            | O      |                                                                                                                      |
    And client 2 is the user partner1
    And client 1 has activated the alias medic
    When client 1 sends a group call request to the server
      | group           | temporary group 1 |
      | temporary group | yes               |
      | users           | clients 2 and 3   |
      | alias           | medic             |
      | location        | north             |
      | priority        | 3                 |
    Then the server sends a group call request to the partner server
      | temporary group | yes |
    And the partner server sends a group call request to client 2
    And the server sends a group call request to client 3
    And the server sends a group call response to client 1
    When client 1 sends a regroup request to the server
      | call                | group call 2    |
      | group               | regroup 1       |
      | preconfigured group | group template  |
      | users               | clients 1 and 2 |
    Then the server sends a regroup request to the partner server
    And the partner server sends a regroup notice to client 2
    And the server sends a regroup response to client 1
    And the server may send a regroup notice to client 1
    When client 1 sends a group call request to the server
      | call  | group call 2 |
      | group | regroup 1    |
    Then the server sends a group call request to the partner server
    And the partner server sends a group call request to client 2
    And the server sends a group call response to client 1

  @table:10.6.2.2.9-1
  Scenario: Elements of the group call request, server to client
    Given the group call request from a server to a client has these elements
      | Information element       | Meaning             | Status | Condition                          |
      | MCPTT ID                  | caller              | M      |                                    |
      | Functional alias          | alias               | O      |                                    |
      | MCPTT group ID            | group               | M      |                                    |
      | MCPTT group ID            | preconfigured group | O      | only if temporary group is present |
      | SDP offer                 | offer               | M      |                                    |
      | Broadcast indicator       | broadcast           | O      |                                    |
      | Temporary group indicator | temporary group     | O      |                                    |
    And client 1 has activated the alias medic
    And clients 1 and 2 are on group call 1
      | alias | medic |
    When client 1 sends a group call request to the server
      | call                | temporary group call 1 |
      | group               | temporary group 1      |
      | temporary group     | yes                    |
      | preconfigured group | group template         |
      | users               | client 3               |
    Then the server sends a group call request to client 3
      | temporary group | yes |
    And the server sends a group call response to client 1
