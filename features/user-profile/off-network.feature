@standard
@service:configuration
Feature: The user profile, off the network
  The rows of the editions in the change requests on merging (M), deflection (D) and the regroup call (R). Where they
  differ, the first wins. An entity marked Y must be able to get the row; N or nothing forbids nothing.

  @table:A.3-3
  Scenario: Rows of the user profile, off the network
    Given table A.3-3 of the user profile has these rows
      | Parameter                            | Key                                        | Status | UE | Server | Configuration server | User database | Editions |
      | Off-network groups                   | direct-groups                              | O      | Y  | N      | Y                    | Y             | M R      |
      | > Group ID                           | direct-group                               | O      | Y  | N      | Y                    | Y             | M R      |
      | > Its group management server        | direct-group-management                    | O      |    |        |                      |               | M R      |
      | >> URI                               | direct-group-management-uri                | O      | Y  | N      | Y                    | Y             | M R      |
      | > Its identity management server     | direct-group-identity                      | O      |    |        |                      |               | M R      |
      | >> URI                               | direct-group-identity-uri                  | O      | Y  | N      | Y                    | Y             | M R      |
      | > Key management URI                 | direct-group-kms                           | O      | Y  | N      | Y                    | Y             | M R      |
      | > Presentation priority              | direct-group-priority                      | O      | Y  | N      | Y                    | Y             | M R      |
      | May hear both talkers in an override | listen-both-overriding-and-overridden      | O      | Y  | N      | Y                    | Y             | M R      |
      | May talk during an override          | transmit-during-override                   | O      | Y  | N      | Y                    | Y             | M R      |
      | May turn a call into an emergency    | off-network-group-call-change-to-emergency | O      | Y  | N      | Y                    | Y             | M R      |
      | May turn a call into imminent peril  | imminent-peril-change                      | O      | Y  | N      | Y                    | Y             | M R      |
      | May use off-network services         | offnetwork                                 | O      | Y  | N      | Y                    | Y             | M R      |
      | User info ID                         | user-info                                  | O      | Y  | N      | Y                    | Y             | M R      |
    And client 1 is the user every-row
    And client 1 has not logged in
    When client 1 fetches its user profile
    Then the profile has what was provisioned in each row of table A.3-3
    When the administrator fetches the user profile of client 1
    Then the profile has what was provisioned in each row of table A.3-3
