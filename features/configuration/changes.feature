@standard
@service:configuration
Feature: Changing a user profile
  The administrator changes one value of the profile by XCAP, and puts the old document back when the case ends.

  @clause:TS24.484-6.3.13
  Scenario: A subscriber is told that its profile has changed
    When client 1 follows its user profile
    And the administrator takes from client 1 the right to regroup
    Then the server tells client 1 that its user profile has changed

  # The text does not say how soon a server has to take a change in.
  @clause:TS24.484-8.3
  @weak-basis
  Scenario: A changed right takes effect on the next request
    When the administrator takes from client 1 the right to make private calls
    And client 1 sends a private call request to the server
      | callee | client 2 |
    Then the server sends a private call response to client 1
      | refusal | 403 with warning 107 |
    When the administrator gives client 1 the right to make private calls
    Then clients 1 and 2 are on private call 2
