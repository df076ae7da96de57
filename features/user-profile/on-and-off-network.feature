@standard
@service:configuration
Feature: The user profile, on and off the network
  The rows of the editions in the change requests on merging (M), deflection (D) and the regroup call (R). Where they
  differ, the first wins. An entity marked Y must be able to get the row; N or nothing forbids nothing.

  @table:A.3-1
  Scenario: Rows of the user profile, on and off the network
    Given table A.3-1 of the user profile has these rows
      | Parameter                               | Key                                                         | Status | UE | Server | Configuration server | User database | Editions |
      | MCPTT ID                                | id                                                          | M      | Y  | Y      | Y                    | Y             | M D R    |
      | Key management URI for that ID          | kms                                                         | O      | Y  | Y      | Y                    | Y             | M D R    |
      | Is the pre-selected profile             | pre-selected                                                | O      | Y  | Y      | Y                    | Y             | M D R    |
      | Profile index                           | index                                                       | M      | Y  | Y      | Y                    | Y             | M D R    |
      | Profile name                            | name                                                        | O      | Y  | Y      | Y                    | Y             | M D R    |
      | Profile enabled                         | status                                                      | O      |    | Y      | Y                    | Y             | M D R    |
      | May create and delete aliases           | create-delete-user-alias                                    | O      |    |        | Y                    | Y             | M D R    |
      | Alphanumeric aliases                    | user-alias                                                  | O      | Y  | Y      | Y                    | Y             | M D R    |
      | Participant type                        | participant-type                                            | O      | Y  | Y      | Y                    | Y             | M D R    |
      | Organisation                            | organisation                                                | O      | Y  | Y      | Y                    | Y             | M D R    |
      | Most group calls received at once (Nc5) | most-group-calls                                            | O      |    | Y      | Y                    | Y             | M D R    |
      | May make private calls                  | private-call                                                | O      | Y  | Y      | Y                    | Y             | M D R    |
      | May ask for manual commencement         | manual-commencement                                         | O      | Y  | Y      | Y                    | Y             | M D R    |
      | Users who may be called privately       | callees                                                     | O      |    |        |                      |               | M D R    |
      | > MCPTT ID                              | callee                                                      | O      | Y  | Y      | Y                    | Y             | M D R    |
      | > User info ID                          | callee-user-info                                            | O      | Y  | N      | Y                    | Y             | M D R    |
      | > ProSe discovery group                 | callee-discovery-group                                      | O      | Y  | N      | Y                    | Y             | M D R    |
      | > Key management URI                    | callee-kms                                                  | O      | Y  | Y      | Y                    | Y             | M D R    |
      | > Presentation priority                 | callee-priority                                             | O      | Y  | Y      | Y                    | Y             | M D R    |
      | May also call anyone else               | private-call-to-any-user                                    | O      | Y  | Y      | Y                    | Y             | M D R    |
      | May ask for automatic commencement      | automatic-commencement                                      | O      | Y  | Y      | Y                    | Y             | M D R    |
      | May force an automatic answer           | force-auto-answer                                           | O      | Y  | Y      | Y                    | Y             | M D R    |
      | May hide why a private call failed      | failure-restriction                                         | O      | Y  | Y      | Y                    | Y             | M D R    |
      | May protect private call media          | private-call-media-protection                               | O      | Y  | Y      | Y                    | Y             | M D R    |
      | May protect private call floor control  | private-call-floor-control-protection                       | O      | Y  | Y      | Y                    | Y             | M D R    |
      | May make emergency group calls          | emergency-group-call                                        | O      | Y  | Y      | Y                    | Y             | M D R    |
      | Group for an emergency call             | emergency-group                                             | O      | Y  | Y      | Y                    | Y             | M D R    |
      | Recipient of an emergency private call  | emergency-recipient                                         | O      |    |        |                      |               | M D R    |
      | > MCPTT ID                              | emergency-recipient-id                                      | O      | Y  | Y      | Y                    | Y             | M D      |
      | > Key management URI                    | emergency-recipient-kms                                     | O      | Y  | Y      | Y                    | Y             | M D      |
      | May cancel a group's emergency          | cancel-group-emergency                                      | O      | Y  | Y      | Y                    | Y             | M D R    |
      | May make imminent peril calls           | imminent-peril-call                                         | O      | Y  | Y      | Y                    | Y             | M D R    |
      | Group for an imminent peril call        | imminent-peril-group                                        | O      | Y  | Y      | Y                    | Y             | M D R    |
      | May cancel imminent peril               | cancel-imminent-peril                                       | O      | Y  | Y      | Y                    | Y             | M D R    |
      | May make emergency private calls        | emergency-private-call                                      | O      | Y  | Y      | Y                    | Y             | M D R    |
      | May cancel a private call's emergency   | cancel-private-emergency-call                               | O      | Y  | Y      | Y                    | Y             | M D R    |
      | May raise an emergency alert            | activate-emergency-alert                                    | O      | Y  | Y      | Y                    | Y             | M D R    |
      | An alert starts an emergency call       | emergency-call-after-alert                                  | O      | Y  | Y      | Y                    | Y             | M D      |
      | Recipient of an emergency alert         | alert-recipient                                             | O      | Y  | Y      | Y                    | Y             | R        |
      | May cancel an emergency alert           | cancel-emergency-alert                                      | O      | Y  | Y      | Y                    | Y             | M D R    |
      | May raise an ad hoc emergency alert     | activate-adhoc-group-emergency-alert                        | O      | Y  | Y      | Y                    | Y             | M        |
      | May cancel an ad hoc emergency alert    | cancel-adhoc-group-emergency-alert                          | O      | Y  | Y      | Y                    | Y             | M        |
      | May get that alert's participants       | to-recv-adhoc-group-emergency-alert-participants-info       | O      | Y  | Y      | Y                    | Y             | M        |
      | May call that alert's group             | to-setup-adhoc-group-call-using-emergency-alert-adhoc-group | O      | Y  | Y      | Y                    | Y             | M        |
      | User priority                           | priority                                                    | O      |    | Y      | Y                    | Y             | M D R    |
      | May create a group-broadcast group      | create-group-broadcast-group                                | O      |    |        | Y                    | Y             | M D R    |
      | May create a user-broadcast group       | create-user-broadcast-group                                 | O      |    |        | Y                    | Y             | M D R    |
      | May give its location while talking     | location-info-when-talking                                  | O      |    | Y      | Y                    | Y             | M D R    |
      | May use LMR end-to-end encryption       | lmr-encryption                                              | O      | Y  | Y      | Y                    | Y             | M D R    |
      | > LMR technologies                      | lmr-technologies                                            | O      |    |        |                      |               | M D R    |
      | >> Type                                 | lmr-type                                                    | O      | Y  | N      | Y                    | Y             | M D R    |
      | >> Key management URI                   | lmr-key-management                                          | O      | Y  | N      | Y                    | Y             | M D R    |
      | >> LMR identity                         | lmr-identity                                                | O      | Y  | N      | Y                    | Y             | M D R    |
      | >> Security information                 | lmr-security                                                | O      | Y  | N      | Y                    | Y             | M D R    |
      | May withhold its location               | restrict-location                                           | O      | Y  | Y      | Y                    | Y             | M        |
      | May ask for another user's location     | request-location                                            | O      | Y  | Y      | Y                    | Y             | M        |
      | Partner systems for location requests   | location-partners                                           | O      |    |        |                      |               | M        |
      | > Identity                              | location-partner                                            | O      | Y  | Y      | Y                    | Y             | M        |
    And client 1 is the user every-row
    And client 1 has not logged in
    When client 1 fetches its user profile
    Then the profile has what was provisioned in each row of table A.3-1
    When the administrator fetches the user profile of client 1
    Then the profile has what was provisioned in each row of table A.3-1
