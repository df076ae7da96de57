<?xml version="1.0" encoding="UTF-8"?>
<!-- Calls user2, then swaps user2 for user3, then releases the call for everyone. -->
<scenario name="ad hoc caller">
  <send retrans="500">
    <![CDATA[
      INVITE sip:mcptt@example.org SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
      Max-Forwards: 70
      From: <sip:[service]-ue@example.org>;tag=[pid]
      To: <sip:mcptt@example.org>
      Call-ID: [call_id]
      CSeq: 1 INVITE
      Contact: <sip:[service]@[local_ip]:[local_port]>;+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"
      P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
      Accept-Contact: *;+g.3gpp.mcptt;require;explicit
      Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit
      Supported: timer
      Content-Type: multipart/mixed;boundary="b 1"
      Content-Length: [len]

      --b 1
      Content-Type: application/resource-lists+xml

      <resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists"><list>
      <entry uri="sip:user2@example.org"/>
      </list></resource-lists>
      --b 1
      Content-Type: application/vnd.3gpp.mcptt-info+xml

      <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params><session-type>adhoc</session-type>
      <mcptt-client-id type="Normal"><mcpttString>urn:uuid:00000000-0000-4000-8000-000000000001</mcpttString></mcptt-client-id>
      </mcptt-Params></mcpttinfo>
      --b 1
      Content-Type: application/sdp

      v=0
      o=- 1 1 IN IP4 [local_ip]
      s=-
      c=IN IP4 [local_ip]
      t=0 0
      m=audio [media_port] RTP/AVP 99
      i=speech
      a=rtpmap:99 AMR-WB/16000
      m=application [floor_port] udp MCPTT
      a=fmtp:MCPTT mc_queueing;mc_priority=3

      --b 1--
    ]]>
  </send>
  <recv response="100" optional="true"/>
  <recv response="200" rrs="true">
    <action>
      <ereg regexp=";isfocus" search_in="msg" check_it="true" assign_to="seen"/>
      <ereg regexp="mcptt-calling-group-id[^/]*sip:adhoc-" search_in="msg" check_it="true" assign_to="seen"/>
      <ereg regexp="a=rtpmap:99 AMR-WB/16000" search_in="msg" check_it="true" assign_to="seen"/>
      <ereg regexp="mc_priority=3" search_in="msg" check_it="true" assign_to="seen"/>
    </action>
  </recv>
  <send>
    <![CDATA[
      ACK [next_url] SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
      Max-Forwards: 70
      From: <sip:[service]-ue@example.org>;tag=[pid]
      To: <sip:mcptt@example.org>[peer_tag_param]
      Call-ID: [call_id]
      CSeq: 1 ACK
      Content-Length: 0
    ]]>
  </send>
  <send retrans="500">
    <![CDATA[
      INVITE [next_url] SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
      Max-Forwards: 70
      From: <sip:[service]-ue@example.org>;tag=[pid]
      To: <sip:mcptt@example.org>[peer_tag_param]
      Call-ID: [call_id]
      CSeq: 2 INVITE
      Contact: <sip:[service]@[local_ip]:[local_port]>;+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"
      P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
      Accept-Contact: *;+g.3gpp.mcptt;require;explicit
      Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit
      Supported: timer
      Content-Type: multipart/mixed;boundary="b 1"
      Content-Length: [len]

      --b 1
      Content-Type: application/resource-lists+xml

      <resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists"><list>
      <entry uri="sip:user3@example.org;method=INVITE"/><entry uri="sip:user2@example.org;method=BYE"/>
      </list></resource-lists>
      --b 1
      Content-Type: application/vnd.3gpp.mcptt-info+xml

      <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params><session-type>adhoc</session-type>
      <mcptt-client-id type="Normal"><mcpttString>urn:uuid:00000000-0000-4000-8000-000000000001</mcpttString></mcptt-client-id>
      </mcptt-Params></mcpttinfo>
      --b 1
      Content-Type: application/sdp

      v=0
      o=- 1 1 IN IP4 [local_ip]
      s=-
      c=IN IP4 [local_ip]
      t=0 0
      m=audio [media_port] RTP/AVP 99
      i=speech
      a=rtpmap:99 AMR-WB/16000
      m=application [floor_port] udp MCPTT
      a=fmtp:MCPTT mc_queueing;mc_priority=3

      --b 1--
    ]]>
  </send>
  <recv response="100" optional="true"/>
  <recv response="200"/>
  <send>
    <![CDATA[
      ACK [next_url] SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
      Max-Forwards: 70
      From: <sip:[service]-ue@example.org>;tag=[pid]
      To: <sip:mcptt@example.org>[peer_tag_param]
      Call-ID: [call_id]
      CSeq: 2 ACK
      Content-Length: 0
    ]]>
  </send>
  <pause milliseconds="1500"/>
  <send retrans="500">
    <![CDATA[
      BYE [next_url] SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
      Max-Forwards: 70
      From: <sip:[service]-ue@example.org>;tag=[pid]
      To: <sip:mcptt@example.org>[peer_tag_param]
      Call-ID: [call_id]
      CSeq: 3 BYE
      Reason: SIP;cause=200;text="User requested release"
      Content-Length: 0
    ]]>
  </send>
  <recv response="200"/>
  <Reference variables="seen"/>
</scenario>
