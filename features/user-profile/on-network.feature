@standard
@service:configuration
Feature: The user profile, on the network
  The rows of the editions in the change requests on merging (M), deflection (D) and the regroup call (R). Where they
  differ, the first wins. An entity marked Y must be able to get the row; N or nothing forbids nothing.

  @table:A.3-2
  Scenario: Rows of the user profile, on the network
    Given table A.3-2 of the user profile has these rows
      | Parameter                                   | Key                                         | Status | UE | Server | Configuration server | User database | Editions |
      | On-network groups                           | groups                                      | O      |    |        |                      |               | M D R    |
      | > Group ID                                  | group                                       | O      | Y  | Y      | Y                    | Y             | M D R    |
      | > Its group management server               | group-management                            | O      |    |        |                      |               | M D R    |
      | >> URI                                      | group-management-uri                        | O      | Y  | N      | Y                    | Y             | M D R    |
      | > Its identity management server            | group-identity                              | O      |    |        |                      |               | M D R    |
      | >> URI                                      | group-identity-uri                          | O      | Y  | N      | Y                    | Y             | M D R    |
      | > Key management URI                        | group-kms                                   | O      | Y  | Y      | Y                    | Y             | M D R    |
      | > Presentation priority                     | group-priority                              | O      | Y  | Y      | Y                    | Y             | M D R    |
      | > May change the number of talkers          | group-change-talkers                        | O      | Y  | Y      | Y                    | Y             | M D R    |
      | Implicit affiliations                       | implicit-affiliations                       | O      |    |        |                      |               | M D R    |
      | > Group IDs                                 | implicit-affiliation                        | O      | Y  | Y      | Y                    | Y             | M D R    |
      | May list a user's affiliations              | request-affiliated-groups                   | O      |    | Y      | Y                    | Y             | M D R    |
      | May change others' affiliations             | request-to-affiliate-other-users            | O      |    | Y      | Y                    | Y             | M D R    |
      | May recommend affiliations                  | recommend-to-affiliate-other-users          | O      |    | Y      | Y                    | Y             | M D R    |
      | May regroup                                 | regroup                                     | O      | Y  | Y      | Y                    | Y             | M D R    |
      | Others see its presence                     | presence-status                             | O      | Y  | Y      | Y                    | Y             | M D R    |
      | Users whose presence it may get             | presence-users                              | O      |    |        |                      |               | M D R    |
      | > MCPTT IDs                                 | presence-user                               | O      | Y  | Y      | Y                    | Y             | M D R    |
      | Can take part in private calls              | private-call-participation                  | O      | Y  | Y      | Y                    | Y             | M D R    |
      | May ask whether a user can be called        | query-availability-for-private-calls        | O      |    | Y      | Y                    | Y             | M D R    |
      | May override in a private call              | override-of-transmission                    | O      | Y  | Y      | Y                    | Y             | M D R    |
      | May hide a set-up failure's cause           | setup-failure-restriction                   | O      |    | Y      | Y                    | Y             | M D R    |
      | May ask for a call-back                     | request-private-call-call-back              | O      | Y  | Y      | Y                    | Y             | M D R    |
      | May cancel a call-back                      | cancel-private-call-call-back               | O      | Y  | Y      | Y                    | Y             | M D R    |
      | May cancel anyone's emergency alert         | cancel-any-emergency-alert                  | O      |    | Y      | Y                    | Y             | M D R    |
      | May enable and disable a user               | enable-disable-user                         | O      |    | Y      | Y                    | Y             | M D R    |
      | May enable and disable a UE                 | enable-disable-UE                           | O      |    | Y      | Y                    | Y             | M D R    |
      | May revoke permission to talk               | revoke-transmit                             | O      |    | Y      | Y                    | Y             | M D R    |
      | May switch to off-network by hand           | manual-off-network-switch                   | O      | Y  | Y      | Y                    | Y             | M D R    |
      | Most affiliations (N2)                      | most-affiliations                           | O      | N  | Y      | Y                    | Y             | M D R    |
      | Most transmissions received at once (N7)    | most-transmissions                          | O      |    | Y      | Y                    | Y             | M D R    |
      | Users whose selected group it may change    | remote-selection-users                      | O      |    |        |                      |               | M D R    |
      | > MCPTT IDs                                 | remote-selection-user                       | O      | Y  | Y      | Y                    | Y             | M D R    |
      | May make first-to-answer calls              | request-first-to-answer-call                | O      | Y  | Y      | Y                    | Y             | M D R    |
      | May start ambient listening remotely        | request-remote-initiated-ambient-listening  | O      | Y  | Y      | Y                    | Y             | M D R    |
      | May start ambient listening locally         | request-locally-initiated-ambient-listening | O      | Y  | Y      | Y                    | Y             | M D R    |
      | May start a private call remotely           | request-remote-init-private-call            | O      | Y  | Y      | Y                    | Y             | M D R    |
      | May start a group call remotely             | request-remote-init-group-call              | O      | Y  | Y      | Y                    | Y             | M D R    |
      | May ask who holds which alias               | query-functional-alias-other-user           | O      |    | Y      | Y                    | Y             | M D R    |
      | May take an alias over                      | takeover-functional-alias-other-user        | O      |    | Y      | Y                    | Y             | M D R    |
      | Functional aliases                          | aliases                                     | O      |    |        |                      |               | M D R    |
      | > Alias                                     | alias                                       | O      | Y  | Y      | Y                    | Y             | M D R    |
      | >> Most emergency group calls at once       | alias-most-emergency-calls                  | O      | Y  |        | Y                    | Y             | M D      |
      | >> When the server activates it             | alias-server-activation                     | O      | N  | Y      | Y                    | Y             | M D      |
      | >> When the server deactivates it           | alias-server-deactivation                   | O      | N  | Y      | Y                    | Y             | M D      |
      | >> Where it is activated                    | alias-location-activation                   | O      | Y  |        | Y                    | Y             | M D      |
      | >> Where it is deactivated                  | alias-location-deactivation                 | O      | Y  |        | Y                    | Y             | M D      |
      | >> No deactivation by hand there            | alias-stays-active                          | O      | Y  |        | Y                    | Y             | M D      |
      | Whom an alias may call                      | calls-by-alias                              | O      |    |        |                      |               | M D      |
      | > The alias in use                          | alias-when-calling                          | O      | Y  | Y      | Y                    | Y             | M D      |
      | >> Aliases that it may call                 | callable-aliases                            | O      |    |        |                      |               | M D      |
      | >>> Alias                                   | callable-alias                              | O      | Y  | Y      | Y                    | Y             | M D      |
      | Who may call an alias                       | calls-to-alias                              | O      |    |        |                      |               | M D      |
      | > The alias in use                          | alias-when-called                           | O      | N  | Y      | Y                    | Y             | M D      |
      | >> Aliases that may call it                 | calling-aliases                             | O      |    |        |                      |               | M D      |
      | >>> Alias                                   | calling-alias                               | O      | N  | Y      | Y                    | Y             | M D      |
      | Users who may call privately                | callers                                     | O      |    |        |                      |               | M D      |
      | > MCPTT ID                                  | caller                                      | O      | Y  | Y      | Y                    | Y             | M D      |
      | > Key management URI                        | caller-kms                                  | O      | Y  | Y      | Y                    | Y             | M D      |
      | > Presentation priority                     | caller-priority                             | O      | Y  | Y      | Y                    | Y             | M D      |
      | May be called by anyone else                | to-receive-private-call-from-any-user       | O      | Y  | Y      | Y                    | Y             | M D      |
      | Partner systems for migration               | migration-partners                          | O      |    |        |                      |               | M D R    |
      | > Identity                                  | migration-partner                           | O      | Y  | Y      | Y                    | Y             | M D R    |
      | > Access information                        | migration-access                            | O      | Y  |        | Y                    | Y             | M D R    |
      | May start or cancel a preconfigured regroup | preconfigured-regroup                       | O      | Y  | Y      | Y                    | Y             | M D      |
      | May start a preconfigured regroup call      | preconfigured-regroup-call                  | O      |    |        |                      |               | R        |
      | > Preconfigured groups that it may use      | regroup-call-group                          | O      | Y  | Y      | Y                    | Y             | R        |
      | Groups affiliated to by criteria            | groups-with-criteria                        | O      |    |        |                      |               | M D      |
      | > Group ID                                  | group-with-criteria                         | O      | Y  | Y      | Y                    | Y             | M D      |
      | >> When to affiliate                        | affiliation-criteria                        | O      | Y  | Y      | Y                    | Y             | M D      |
      | >> When to de-affiliate                     | de-affiliation-criteria                     | O      | Y  | Y      | Y                    | Y             | M D      |
      | >> No de-affiliation by hand then           | stays-affiliated                            | O      | Y  | Y      | Y                    | Y             | M D      |
      | Groups affiliated to after an alert         | alert-affiliations                          | O      |    |        |                      |               | M D      |
      | > Group ID                                  | alert-affiliation                           | O      | Y  | Y      | Y                    | Y             | M D      |
      | >> No de-affiliation by hand then           | alert-stays-affiliated                      | O      | Y  | Y      | Y                    | Y             | M D      |
      | May have calls forwarded                    | call-forwarding                             | O      |    | Y      | Y                    | Y             | M D      |
      | No-answer time                              | forwarding-timeout                          | O      |    | Y      | Y                    | Y             | M D      |
      | Forwarding is on                            | forwarding-on                               | O      |    | Y      | Y                    | Y             | M D      |
      | Forwarding target                           | forwarding-target                           | O      |    |        |                      |               | M        |
      | > MCPTT ID                                  | forwarding-target-id                        | O      |    | Y      | Y                    | Y             | M D      |
      | > Functional alias                          | forwarding-to-alias                         | O      |    | Y      | Y                    | Y             | M        |
      | Forwarding condition                        | forwarding-condition                        | O      |    | Y      | Y                    | Y             | M D      |
      | May transfer calls                          | call-transfer                               | O      | Y  | Y      | Y                    | Y             | M D      |
      | Users to whom it may transfer               | transfer-users                              | O      |    |        |                      |               | M D      |
      | > MCPTT ID                                  | transfer-user                               | O      |    | Y      | Y                    | Y             | M D      |
      | Aliases to which it may transfer            | transfer-aliases                            | O      |    |        |                      |               | M        |
      | > Alias                                     | transfer-alias                              | O      |    | Y      | Y                    | Y             | M        |
      | May transfer to anyone                      | call-transfer-to-any-user                   | O      | Y  | Y      | Y                    | Y             | M D      |
      | May forward by hand to anyone               | call-forward-manual-input                   | O      | Y  | Y      | Y                    | Y             | M        |
      | May deflect to anyone                       | deflection                                  | O      | Y  | Y      | Y                    | Y             | D        |
      | Most service authorisations at once         | most-authorisations                         | O      | N  | Y      | Y                    | Y             | M        |
      | Ad hoc group calls                          | adhoc-rights                                | O      |    |        |                      |               | M        |
      | > May start one                             | adhoc-group-call                            | O      | Y  | Y      | Y                    | Y             | M        |
      | > May take part                             | adhoc-group-call-participation              | O      | Y  | Y      | Y                    | Y             | M        |
      | > May start an emergency one                | emergency-adhoc-group-call                  | O      | Y  | Y      | Y                    | Y             | M        |
      | > May start an imminent peril one           | imminent-peril-adhoc-group-call             | O      | Y  | Y      | Y                    | Y             | M        |
      | > May get its participants                  | to-recv-adhoc-group-call-participants-info  | O      | N  | Y      | Y                    | Y             | M        |
      | > May merge them                            | merge-adhoc-group-calls                     | O      | Y  | Y      | Y                    | Y             | M        |
    And client 1 is the user every-row
    And client 1 has not logged in
    When client 1 fetches its user profile
    Then the profile has what was provisioned in each row of table A.3-2
    When the administrator fetches the user profile of client 1
    Then the profile has what was provisioned in each row of table A.3-2
