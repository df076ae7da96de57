@clause:10.6.2.9.3.2
@extension
@service:regroup-calls
@partner
@steps:9
@pre-conditions:1
Feature: Releasing a preconfigured regroup call in two systems

  Scenario: A preconfigured regroup call of two systems is released
    Given client 2 is the user partner1
    And pre-condition 1: clients 1 and 2 are on regroup call 1
    And the partner server tells client 2 that its affiliations are group delta and regroup 1
    And client 2 starts to talk on regroup call 1, heard by client 1 alone
    And step 1: the user of client 1 ends the call, as step 2 shows
    When step 2: client 1 sends a preconfigured regroup call release request to the server
    Then step 3: the server sends a preconfigured regroup call release request to the partner server
    And step 4: the partner server sends a preconfigured regroup call release request to client 2
    And step 5: client 2 tells its user of the end of the call
    And step 6: client 2 may send a preconfigured regroup call release response to the partner server
    And step 7: the partner server tells client 2 that its affiliations are group delta
    And step 8: the partner server sends a preconfigured regroup call release response to the server
    And step 9: the server sends a preconfigured regroup call release response to client 1
    And step 9: clients 1 and 2 can no longer talk on regroup call 1
    And clients 1 and 2 are on regroup call 2
