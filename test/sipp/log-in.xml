<?xml version="1.0" encoding="UTF-8"?>
<!-- Registers with digest, then is authorised by PUBLISH. The user comes from -s. -->
<scenario name="log in">
  <send retrans="500">
    <![CDATA[
      REGISTER sip:example.org SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
      Max-Forwards: 70
      From: <sip:[service]-ue@example.org>;tag=[pid]
      To: <sip:[service]-ue@example.org>
      Call-ID: [call_id]
      CSeq: 1 REGISTER
      Contact: <sip:[service]@[local_ip]:[local_port]>;+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"
      Expires: 600
      Content-Length: 0
    ]]>
  </send>
  <recv response="401" auth="true"/>
  <send retrans="500">
    <![CDATA[
      REGISTER sip:example.org SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
      Max-Forwards: 70
      From: <sip:[service]-ue@example.org>;tag=[pid]
      To: <sip:[service]-ue@example.org>
      Call-ID: [call_id]
      CSeq: 2 REGISTER
      Contact: <sip:[service]@[local_ip]:[local_port]>;+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"
      Expires: 600
      [authentication]
      Content-Length: 0
    ]]>
  </send>
  <recv response="200"/>
  <send retrans="500">
    <![CDATA[
      PUBLISH sip:mcptt@example.org SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
      Max-Forwards: 70
      From: <sip:[service]-ue@example.org>;tag=[pid]
      To: <sip:mcptt@example.org>
      Call-ID: [call_id]
      CSeq: 3 PUBLISH
      P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
      Event: poc-settings
      Expires: 4294967295
      Content-Type: multipart/mixed;boundary=b
      Content-Length: [len]

      --b
      Content-Type: application/vnd.3gpp.mcptt-info+xml

      <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
      <mcptt-access-token type="Normal"><mcpttString>[service]-token</mcpttString></mcptt-access-token>
      <mcptt-client-id type="Normal"><mcpttString>urn:uuid:00000000-0000-4000-8000-000000000001</mcpttString></mcptt-client-id>
      </mcptt-Params></mcpttinfo>
      --b
      Content-Type: application/poc-settings+xml

      <poc-settings xmlns="urn:oma:params:xml:ns:poc:poc-settings">
      <entity id="urn:uuid:00000000-0000-4000-8000-000000000001">
      <am-settings><answer-mode>automatic</answer-mode></am-settings>
      </entity></poc-settings>
      --b--
    ]]>
  </send>
  <recv response="200"/>
</scenario>
