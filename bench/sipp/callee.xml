<?xml version="1.0" encoding="UTF-8"?>
<!-- The callee of `load private` without talk. It checks what the table and the rules of the invitation ask for. -->
<scenario name="callee">
  <recv request="INVITE">
    <action>
      <ereg search_in="hdr" header="Contact:" start_line="true" regexp="\+g.3gpp.mcptt" check_it="true" assign_to="found"/>
      <ereg search_in="hdr" header="Contact:" start_line="true" regexp="icsi.mcptt" check_it="true" assign_to="found"/>
      <ereg search_in="hdr" header="Contact:" start_line="true" regexp="isfocus" check_it="true" assign_to="found"/>
      <ereg search_in="hdr" header="Session-Expires:" regexp="[0-9]+" check_it="true" assign_to="found"/>
      <ereg search_in="body" regexp="m=audio [0-9]+" check_it="true" assign_to="found"/>
      <ereg search_in="body" regexp="a=rtpmap:[0-9]+ AMR-WB" check_it="true" assign_to="found"/>
      <ereg search_in="body" regexp="m=application [0-9]+ udp MCPTT" check_it="true" assign_to="found"/>
      <ereg search_in="msg" regexp="Accept-Contact: [^:]*\+g.3gpp.mcptt" check_it="true" assign_to="found"/>
      <ereg search_in="msg" regexp="Accept-Contact: [^:]*icsi.mcptt" check_it="true" assign_to="found"/>
      <ereg search_in="hdr" header="P-Asserted-Identity:" regexp="sip:" check_it="true" assign_to="found"/>
      <ereg search_in="hdr" header="Answer-Mode:" regexp="Auto" check_it="true" assign_to="found"/>
      <ereg search_in="body" regexp="session-type&gt;private&lt;" check_it="true" assign_to="found"/>
      <ereg search_in="body" regexp="mcptt-calling-user-id[^&gt;]*&gt;&lt;mcpttURI&gt;sip:load[0-9]+@example.org&lt;" check_it="true" assign_to="found"/>
      <ereg search_in="body" regexp="mcptt-request-uri[^&gt;]*&gt;&lt;mcpttURI&gt;sip:load[0-9]+@example.org&lt;" check_it="true" assign_to="found"/>
      <ereg search_in="body" regexp="functional-alias-URI" check_it_inverse="true" assign_to="found"/>
    </action>
  </recv>
  <send retrans="500">
    <![CDATA[
      SIP/2.0 200 OK
      [last_Via:]
      [last_From:]
      [last_To:];tag=[pid]-[call_number]
      [last_Call-ID:]
      [last_CSeq:]
      [last_Record-Route:]
      P-Preferred-Identity: <sip:callee-ue@example.org>
      Contact: <sip:callee@[local_ip]:[local_port]>;+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"
      Allow: INVITE, ACK, CANCEL, BYE, OPTIONS, PRACK, UPDATE, MESSAGE, SUBSCRIBE, NOTIFY, PUBLISH, REGISTER
      Require: timer
      Session-Expires: 1800;refresher=uas
      Content-Type: application/sdp
      Content-Length: [len]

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
      a=fmtp:MCPTT mc_priority=5
    ]]>
  </send>
  <recv request="ACK"/>
  <recv request="BYE"/>
  <send>
    <![CDATA[
      SIP/2.0 200 OK
      [last_Via:]
      [last_From:]
      [last_To:]
      [last_Call-ID:]
      [last_CSeq:]
      Content-Length: 0
    ]]>
  </send>
</scenario>
