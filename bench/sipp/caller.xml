<?xml version="1.0" encoding="UTF-8"?>
<!-- The caller of `load private` without talk. It checks what the table and the rules of the response ask for. -->
<scenario name="caller">
  <send retrans="500">
    <![CDATA[
      INVITE sip:mcptt@example.org SIP/2.0
      Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch];rport
      Max-Forwards: 70
      From: <sip:[field0]-ue@example.org>;tag=[pid]-[call_number]
      To: <sip:mcptt@example.org>
      Call-ID: [call_id]
      CSeq: 1 INVITE
      P-Preferred-Identity: <sip:[field0]-ue@example.org>
      P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
      Accept-Contact: *;+g.3gpp.mcptt;require;explicit
      Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit
      Answer-Mode: Auto
      Contact: <sip:[field0]@[local_ip]:[local_port]>;+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"
      Supported: timer, 100rel, tdialog, norefersub
      Session-Expires: 1800
      Allow: INVITE, ACK, CANCEL, BYE, OPTIONS, PRACK, UPDATE, MESSAGE, SUBSCRIBE, NOTIFY, PUBLISH, REGISTER
      Content-Type: multipart/mixed;boundary=mcptt-part-0-x
      Content-Length: [len]

      --mcptt-part-0-x
      Content-Type: application/sdp

      v=0
      o=- [call_number] 1 IN IP4 [local_ip]
      s=-
      c=IN IP4 [local_ip]
      t=0 0
      m=audio [media_port] RTP/AVP 96
      i=speech
      a=rtpmap:96 AMR-WB/16000
      a=fmtp:96 octet-align=1;mode-change-capability=2;max-red=0
      a=ptime:20
      a=maxptime:240
      m=application [floor_port] udp MCPTT
      a=fmtp:MCPTT mc_priority=9

      --mcptt-part-0-x
      Content-Type: application/vnd.3gpp.mcptt-info+xml

      <?xml version="1.0" encoding="UTF-8"?>
      <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params><session-type>private</session-type><mcptt-client-id type="Normal"><mcpttString>urn:uuid:00000000-0000-4000-8000-000000000001</mcpttString></mcptt-client-id><anyExt><forwarding-sequence-number>0</forwarding-sequence-number></anyExt></mcptt-Params></mcpttinfo>
      --mcptt-part-0-x
      Content-Type: application/resource-lists+xml
      Content-Disposition: recipient-list

      <?xml version="1.0" encoding="UTF-8"?>
      <resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists"><list><entry uri="sip:[field1]@example.org"/></list></resource-lists>
      --mcptt-part-0-x--
    ]]>
  </send>
  <recv response="100" optional="true"/>
  <recv response="200" rrs="true">
    <action>
      <ereg search_in="hdr" header="Contact:" start_line="true" regexp="\+g.3gpp.mcptt" check_it="true" assign_to="found"/>
      <ereg search_in="hdr" header="Contact:" start_line="true" regexp="icsi.mcptt" check_it="true" assign_to="found"/>
      <ereg search_in="hdr" header="Contact:" start_line="true" regexp="isfocus" check_it="true" assign_to="found"/>
      <ereg search_in="hdr" header="Session-Expires:" regexp="[0-9]+" check_it="true" assign_to="found"/>
      <ereg search_in="body" regexp="m=audio [0-9]+" check_it="true" assign_to="found"/>
      <ereg search_in="body" regexp="a=rtpmap:[0-9]+ AMR-WB" check_it="true" assign_to="found"/>
      <ereg search_in="body" regexp="m=application [0-9]+ udp MCPTT" check_it="true" assign_to="found"/>
      <ereg search_in="body" regexp="mcptt-called-party-id[^&gt;]*&gt;&lt;mcpttURI&gt;sip:load[0-9]+@example.org&lt;" check_it="true" assign_to="found"/>
    </action>
  </recv>
  <send>
    <![CDATA[
      ACK [next_url] SIP/2.0
      Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch];rport
      Max-Forwards: 70
      [routes]
      From: <sip:[field0]-ue@example.org>;tag=[pid]-[call_number]
      To: <sip:mcptt@example.org>[peer_tag_param]
      Call-ID: [call_id]
      CSeq: 1 ACK
      Content-Length: 0
    ]]>
  </send>
  <send retrans="500">
    <![CDATA[
      BYE [next_url] SIP/2.0
      Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch];rport
      Max-Forwards: 70
      [routes]
      From: <sip:[field0]-ue@example.org>;tag=[pid]-[call_number]
      To: <sip:mcptt@example.org>[peer_tag_param]
      Call-ID: [call_id]
      CSeq: 2 BYE
      P-Preferred-Identity: <sip:[field0]-ue@example.org>
      Content-Length: 0
    ]]>
  </send>
  <recv response="200"/>
</scenario>
